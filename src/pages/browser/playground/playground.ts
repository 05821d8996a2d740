import { PlaygroundApp } from "./app.js";

new PlaygroundApp().start();
