// Prints the milliseconds from the teacher's click until the last of 200 players has the result of 100 frames.
// With "flood", one more player sends requests as fast as it can on 50 connections meanwhile.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { fileURLToPath } from "node:url";

const PLAYERS = 200;
const FLOODING_CONNECTIONS = 50;
const CSA = fileURLToPath(new URL("../../dist/src/cli/main.js", import.meta.url));

const server = spawn(process.execPath, [CSA, "class", "--listen", "0"], { stdio: ["ignore", "pipe", 2] });
process.on("exit", () => server.kill());
const [greeting] = await once(server.stdout, "data");
const [, address, teacher, code] = /(http:\S+)#teacher=(\w+).*the code (\w+)/s.exec(greeting);

/** @type {(token: string, path: string, body?: object) => Promise<any>} */
async function call(token, path, body) {
  const headers = { authorization: `Bearer ${token}` };
  const response = await fetch(address + path, {
    method: body ? "POST" : "GET",
    headers,
    body: JSON.stringify(body),
  });
  return response.ok ? response.json() : response.text();
}

const choice = { isByHand: false, slots: [], code: 2, rate: 1 };
await call(teacher, "settings", { ...(await call(teacher, "state")).settings, slots: 300 });
const tokens = [];
for (let player = 0; player <= PLAYERS; player++) {
  tokens.push((await call("", "join", { code, name: `player ${player}` })).token);
  await call(tokens[player], "choice", choice);
}
const flooder = tokens.pop();
let isOver = false;
for (let connection = 0; process.argv[2] === "flood" && connection < FLOODING_CONNECTIONS; connection++)
  void (async () => {
    while (!isOver) await call(flooder, "choice", choice);
  })();

const { version } = await call(tokens[0], "state");
const results = Promise.all(tokens.map((token) => call(token, `state?after=${version}`)));
await new Promise((resolve) => setTimeout(resolve, 500));
const start = performance.now();
await call(teacher, "play", { frames: 100 });
const told = (await results).filter(({ player }) => player.last.sent === 100);
console.log(told.length === PLAYERS ? performance.now() - start : Number.NaN);
isOver = true;
process.exit();
