import { once } from "node:events";
import { readFileSync } from "node:fs";
import { get } from "node:http";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { ReceiverNode } from "../../src/testbed/nodes/receiver.js";
import { csaJson, expectRefusal, scratch, startCsa } from "../support/cli.js";
import { modelOf } from "../support/model.js";
import { openSocket, STEADY, startTransmitter } from "../support/nodes.js";
import { browserTest, openPage, press, textOf } from "./browser.js";
import { LESSON, MARKUP, scenarioFile } from "./frames.js";

async function startViewing(args) {
  const node = startCsa([...args, "--view", "--json"]);
  const [, url, port] = await node.printed(/the viewer is at (http:\/\/127\.0\.0\.1:(\d+)\/)/);
  return { ...node, url, port: Number(port) };
}

async function interrupt({ child, exited }) {
  child.kill("SIGINT");
  const { status, stdout, stderr } = await exited;
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

browserTest("a receiver's page waits for frames, outlasts the run, and saves itself", async () => {
  const scenario = scenarioFile({ ...LESSON, transmitters: 1 });
  const receiver = await startViewing(["receiver", scenario, "--listen", "127.0.0.1:0"]);
  const { page } = await openPage(receiver.url);
  await textOf(page, "#notice").toContain("Waiting for the first frame");
  const [, address] = await receiver.printed(/listening on (\S+)/);
  startCsa(["transmitter", "--receiver", address, "--name", "<i>tx</i>"]);
  await textOf(page, "#status").toBe("Finished: 1 frame");
  await textOf(page, "#narration").toContain("5 users sent into 12 slots");
  await page.getByLabel("Step", { exact: true }).fill("8");
  await textOf(page, "#message").toBe(`"${MARKUP}"`);
  await press(page, "3");
  await textOf(page, "#result").toContain("<i>tx</i>");
  expect(await page.locator("img, i").count()).toBe(0);

  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Save").click()]);
  const saved = join(scratch(), "saved.html");
  await download.saveAs(saved);
  expect((await interrupt(receiver)).points[0]).toMatchObject({ offered: 5, delivered: 3 });
  const offline = await openPage(`${pathToFileURL(saved)}#step=end`);
  await textOf(offline.page, "#narration").toContain("users 3 and 4 in slots 9 and 10");
});

browserTest("a real-time run's page follows it, with each transmitter's lateness", async () => {
  const run = await startViewing("run --slots 100 --load 0.5 --slot-time 2ms --frames unlimited".split(" "));
  const { page } = await openPage(run.url);
  const openFrame = async () => Number(await page.getByLabel("Frame", { exact: true }).inputValue());
  await textOf(page, "#status").toMatch(/Running: [1-9]/);
  await page.getByLabel("Follow the newest").check();
  await expect.poll(openFrame, { timeout: 60_000 }).toBeGreaterThan(2);
  await press(page, "ArrowRight");
  expect(await page.getByLabel("Follow the newest").isChecked()).toBe(false);
  await press(page, "3");
  await expect
    .poll(() => page.locator("#lateness figcaption").allInnerTexts(), { timeout: 60_000 })
    .toEqual(["tx1", "tx2"]);
  await page.close();
  const frames = async () => (await (await fetch(`${run.url}run`)).json()).spans.at(-1).first;
  await expect.poll(frames, { timeout: 60_000 }).toBeGreaterThan(await frames());
  expect((await interrupt(run)).points[0].frames).toBeGreaterThan(2);
});

browserTest("the page lists terminals, datagrams and latency while the run goes on", async () => {
  const [server, client] = [await openSocket(), await openSocket()];
  const args = `run --terminals 2 --slots 50 --transmitters 1 ${STEADY} --live-in 0 --live-out ${server.address().port}`;
  const run = await startViewing(args.split(" "));
  const [, port] = await run.printed(/takes live datagrams on 127\.0\.0\.1:(\d+)/);
  await run.printed(/tx1 joined/);
  client.send("21.5", Number(port), "127.0.0.1");
  const { page } = await openPage(run.url);
  await textOf(page, "#status").toMatch(/Running: [1-9]/);
  await press(page, "3");
  await textOf(page, "#result").toContain(`tx1/127.0.0.1:${client.address().port}`);
  await textOf(page, "#result").toMatch(/Datagrams of 1 terminal: 1 taken, 1 forwarded.*Latency: /s);
  await page.close();
  expect((await interrupt(run)).terminals).toHaveLength(1);
});

browserTest("a live page survives a failed poll, a killed transmitter and Ctrl-C", async () => {
  const args = "receiver --listen 0 --scheme crdsa --slots 20 --load 0.5 --slot-time 5ms --frames unlimited";
  const receiver = await startViewing(`${args} --silence-limit 3s`.split(" "));
  const [, address] = await receiver.printed(/listening on (\S+)/);
  const [first] = ["a", "b"].map((name) => startTransmitter(address, ["--name", name]));
  const { page } = await openPage(`${receiver.url}#view=charts`, { width: 390, height: 780 }, true);
  await textOf(page, "#result").toContain("in own slot");

  const table = page.locator("#result .scrolls").first();
  await table.focus();
  await table.evaluate((part) => part.scrollTo(60, 0));
  await textOf(page, "#result pre").not.toBe(await table.locator("pre").innerText());
  expect(await table.evaluate((part) => [part.scrollLeft, part === document.activeElement])).toEqual([
    60,
    true,
  ]);

  await page.route("**/run", (route) => route.abort());
  await textOf(page, "#status").toContain("No connection");
  await page.unroute("**/run");
  await textOf(page, "#status").toContain("Running");

  first.child.kill("SIGKILL");
  await textOf(page, "#status").toMatch(/gone: a$/);
  await textOf(page, "#lateness").toContain("a (gone)");

  await interrupt(receiver);
  await textOf(page, "#status").toContain("Finished");
  await press(page, "1", "]");
  await expect.poll(() => page.url(), { timeout: 60_000 }).toContain("view=grid&frame=1&");
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Save").click()]);
  expect(readFileSync(await download.path(), "utf8")).toContain('id="frames/1"');
});

browserTest("a tab left open does not mix two runs", async () => {
  const args = "receiver --listen 0 --scheme crdsa --slots".split(" ");
  const first = await startViewing([...args, "20"]);
  const { page } = await openPage(first.url, undefined, true);
  await textOf(page, "#status").toContain("Running");
  const { id } = await (await fetch(`${first.url}run`)).json();
  first.child.kill("SIGKILL");
  await first.exited;
  const second = await startViewing([...args, "30", "--view-port", String(first.port)]);
  await textOf(page, "#notice").toContain("Another run now uses this address");
  await textOf(page, "#top").toContain("20 slots");
  expect(await (await fetch(`${second.url}final?run=${id}`)).json()).toBeNull();
});

test("asking for the result during a run does not change it", async () => {
  const keys = {
    scheme: "crdsa",
    slots: 20,
    load: 0.7,
    frames: 30,
    retries: 2,
    clock: "lockstep",
    transmitters: 1,
  };
  const counts = [];
  const watcher = { frameClosed: () => counts.push(receiver.resultSoFar().points[0].frames) };
  const options = { listen: { address: "127.0.0.1", port: 0 }, patienceMs: 60_000, notify() {}, watcher };
  const receiver = await ReceiverNode.start(modelOf(keys), options);
  startTransmitter(`127.0.0.1:${receiver.address.port}`);
  const { points } = await receiver.result;
  expect(counts).toEqual(Array.from({ length: 30 }, (_, frame) => frame + 1));
  expect(points).toEqual((await csaJson(["run", scenarioFile(keys)])).points);
});

test("a browser that asks and never reads holds up neither the run nor its end", async () => {
  const args = "run --clock lockstep --frames 40 --transmitters 1".split(" ");
  const run = await startViewing(args);
  const stalled = connect(run.port, "127.0.0.1").on("error", () => {});
  onTestFinished(() => void stalled.destroy());
  // Far more than the sockets' buffers hold.
  stalled.pause().write("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n".repeat(60));
  await run.printed(/the viewer stays at/);
  expect((await interrupt(run)).points).toEqual((await csaJson(args)).points);
});

test("the routes keep the JSON fields that programs read", async () => {
  const run = await startViewing(["run", scenarioFile({ ...LESSON, transmitters: 1 })]);
  await run.printed(/the viewer stays at/);
  const read = async (path) => (await fetch(run.url + path)).json();
  await expect.poll(async () => (await read("run")).isRunning, { timeout: 60_000 }).toBe(false);
  const [overview, trace] = [await read("run"), await read("frames/0")];
  expect(await (await fetch(`${run.url}report.html`)).text()).toContain('id="frames/0"');
  const frame = { frame: 0, offered: 5, delivered: 3, disturbed: false };
  expect(trace.summary).toMatchObject(frame);
  expect(overview).toMatchObject({
    spans: [{ first: 0, frames: 1, lateness: expect.any(Array) }],
    transmitters: [{ name: "tx1", segments: { landed: trace.segments.length } }],
    terminals: { rows: [] },
    frames: [frame],
  });
  await interrupt(run);
});

test("the server answers only to loopback's names, and only reads", async () => {
  const run = await startViewing(["run", scenarioFile(LESSON)]);
  const statusOf = async (path, options) => {
    const [response] = await once(get(run.url + path, options), "response");
    return response.resume().statusCode;
  };
  expect(await statusOf("run", { headers: { host: "localhost:8000" } })).toBe(200);
  expect(await statusOf("run", { headers: { host: "elsewhere.invalid" } })).toBe(403);
  expect(await statusOf("run", { method: "POST" })).toBe(405);
  expect(await statusOf("package.json")).toBe(404);
  await run.printed(/the viewer stays at/);
  await interrupt(run);
});

test("a busy or impossible port is refused before anything starts", async () => {
  const busy = createServer().listen(0, "127.0.0.1");
  onTestFinished(() => void busy.close());
  await once(busy, "listening");
  await expectRefusal(
    `run --view-port ${busy.address().port}`,
    /viewer on 127.0.0.1:\d+: the port is already in use/,
  );
  await expectRefusal("run --view-port 70000", /--view-port: .*65,?535/);
});
