import { once } from "node:events";
import { get } from "node:http";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { csaJson, expectRefusal, scratch, startCsa } from "../support/cli.js";
import { openSocket, STEADY } from "../support/nodes.js";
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
  await textOf(page, "#lateness").toContain("<i>tx</i>");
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

browserTest("the page lists terminals while the run goes on", async () => {
  const [server, client] = [await openSocket(), await openSocket()];
  const args = `run --terminals 2 --slots 50 --transmitters 1 ${STEADY} --live-in 0 --live-out ${server.address().port}`;
  const run = await startViewing(args.split(" "));
  const [, port] = await run.printed(/takes live datagrams on 127\.0\.0\.1:(\d+)/);
  await run.printed(/tx1 joined/);
  client.send("21.5", Number(port), "127.0.0.1");
  const { page } = await openPage(run.url);
  await textOf(page, "#status").toMatch(/Running: [1-9]/);
  await press(page, "3");
  await textOf(page, "#terminals").toContain(`tx1/127.0.0.1:${client.address().port}`);
  await page.close();
  expect((await interrupt(run)).terminals).toHaveLength(1);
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
