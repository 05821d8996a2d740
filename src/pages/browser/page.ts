import { App } from "./app.js";
import { loadRun } from "./source.js";

void loadRun().then((run) => new App(run).start());
