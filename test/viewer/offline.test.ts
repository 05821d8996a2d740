import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { csa, csaJson, scratch } from "../support/cli.js";
import { browserTest, openPage, press, textOf } from "./browser.js";
import { LESSON, MARKUP, NEAR_FAR, scenarioFile } from "./frames.js";

async function openReport(args, viewport, fragment = "") {
  const output = join(scratch(), "my réport.html");
  const { points } = await csaJson(["report", ...args, "--output", output]);
  const url = pathToFileURL(output).href;
  return { ...(await openPage(url + fragment, viewport)), url, point: points[0] };
}

const count = (page, selector) => page.locator(selector).count();

browserTest("a small frame is stepped by button and key, forward and back", async () => {
  const { page, url } = await openReport([scenarioFile(LESSON)]);
  const slots = () =>
    Promise.all(["idle", "clean", "collided"].map((state) => count(page, `.picture .slot.${state}`)));
  await textOf(page, "#narration").toContain("1 idle, 6 clean and 5 collided");
  expect(await slots()).toEqual([1, 6, 5]);
  await page.getByRole("button", { name: "Next", exact: true }).click();
  await textOf(page, "#narration").toContain("Read slot 0");
  await press(page, "ArrowRight", "ArrowRight", "ArrowLeft");
  await textOf(page, "#narration").toContain("Read slot 1");
  await press(page, "Shift+ArrowRight");
  await textOf(page, "#place").toBe("iteration 1 of 2 · step 14 of 22");
  await page.getByRole("button", { name: "End" }).click();
  await textOf(page, "#narration").toContain("The stopping set is users 3 and 4 in slots 9 and 10");
  expect(await slots()).toEqual([1, 0, 2]);
  expect(await count(page, ".row.failed")).toBe(2);
  await press(page, "Home", "2");
  expect([await count(page, ".picture .edge"), await count(page, ".picture .burst")]).toEqual([16, 5]);
  expect(await slots()).toEqual([1, 6, 5]);
  await press(page, "p");
  await textOf(page, "#place").not.toContain("step 0 ");
  await press(page, "p");
  await textOf(page, "#play").toBe("Play");

  await page.goto("about:blank");
  await page.goto(`${url}#view=graph&frame=0&step=11`);
  await textOf(page, "#narration").toContain("rebuilds s1 = s0 ⊕ s2");
  expect(await count(page, ".picture .edge.recovered")).toBe(1);
});

browserTest(
  "the panels show a slot's bytes and a burst, and hide what the receiver does not know",
  async () => {
    const { page } = await openReport([scenarioFile(LESSON)]);
    await page.locator('.picture [data-slot="3"]:has(.slot)').click();
    const rows = await page
      .locator(".ledger tr:has(td)")
      .evaluateAll((lines) =>
        lines.map((line) =>
          Array.from(line.querySelectorAll("td"), (cell) => cell.firstChild.textContent).join(""),
        ),
      );
    const [landed, first, left, second, cleared] = rows.map((hex) => BigInt(`0x${hex.replaceAll(" ", "")}`));
    expect([landed ^ first, second, cleared]).toEqual([left, left, 0n]);
    expect(left).not.toBe(0n);
    await textOf(page, "#headers").toMatch(/s0\s+1\s+1\s+3\s+6\s+1\s+8\s+unknown/);
    await page.getByLabel("User", { exact: true }).fill("1");
    await textOf(page, "#burst").toMatch(/a\s+1\s+1\s+0\s+0\s+b\s+0\s+1\s+1\s+1.*slot\s+3\s+6\s+1\s+8/s);

    expect(await count(page, ".picture .segment.unknown")).toBe(16);
    await page.getByLabel("Only what the receiver knows").check();
    expect([await count(page, ".picture .segment"), await count(page, ".ledger tr:has(td)")]).toEqual([0, 1]);
    await textOf(page, "#burst").toContain("The receiver has read no header of this burst");
    await press(page, "ArrowRight");
    expect([await count(page, ".picture .read"), await count(page, ".picture .located")]).toEqual([1, 2]);

    await page.getByLabel("Only what the receiver knows").uncheck();
    await press(page, "Escape");
    await page.getByLabel("Step", { exact: true }).fill("8");
    await textOf(page, "#message").toBe(`"${MARKUP}"`);
    await textOf(page, "#narration").toContain(MARKUP);
    expect(await count(page, "img, #narration b, #message b")).toBe(0);
  },
);

browserTest("slot decoding is played slot by slot, and keeps later slots from the receiver", async () => {
  const { page } = await openReport([scenarioFile(LESSON), "--decoding", "slot"]);
  await textOf(page, "#place").toMatch(/^0 slots closed/);
  expect(await count(page, ".picture .slot.pending")).toBe(12);
  for (let slot = 0; slot <= 5; slot++) await page.getByRole("button", { name: "Next slot" }).click();
  await textOf(page, "#place").toMatch(/^6 slots closed/);
  expect([await count(page, ".picture .slot.pending"), await count(page, ".veil")]).toEqual([6, 1]);
  await page.getByLabel("User", { exact: true }).fill("0");
  await textOf(page, "#burst").toMatch(/delivered in slot 5\s+delay\s+\d+ slots/);
  await page.getByLabel("Slot", { exact: true }).fill("9");
  await textOf(page, "#slot").toContain("as it will land: 2 collided");
  await page.getByLabel("Only what the receiver knows").check();
  await textOf(page, "#slot").toContain("This slot is still to come.");
  expect(await count(page, ".ledger")).toBe(0);
  await press(page, "End");
  await textOf(page, "#narration").toContain("The stopping set is users 3 and 4 in slots 9 and 10");
  expect(await count(page, ".picture .pending, .veil")).toBe(0);
  await press(page, "3");
  await textOf(page, "#rounds").toContain("Slot by slot in frame 0");
  expect(await count(page, "#rounds [aria-label=dot] circle")).toBe(13);
});

browserTest("a frame of 1,000 slots has an overview, a close-up and charts", async () => {
  const args = "--load 0.84 --frames 3 --clock lockstep --show 0,2".split(" ");
  const { page, point } = await openReport(args, { width: 1920, height: 1080 });
  await textOf(page, "#narration").toContain("420 users sent into 1,000 slots");
  for (const view of ["2", "1"]) {
    await press(page, view, "Home", "Shift+ArrowRight", "ArrowLeft");
    await textOf(page, "#narration").toContain("Decode user");
    // What keeps a step quick: no element for each of the 2,500 segments.
    expect(await count(page, "body *")).toBeLessThan(1500);
  }
  const lane = await page.locator(".lane").first().boundingBox();
  await page.mouse.click(lane.x + 0.75 * lane.width, lane.y + 5);
  expect(Math.abs((await page.getByLabel("Slot", { exact: true }).inputValue()) - 750)).toBeLessThan(3);
  await press(page, "]");
  await textOf(page, "#place").toContain("step 0 ");
  await press(page, "End");
  await textOf(page, "#narration").toContain("The stopping set is 87 users in 101 slots");

  await press(page, "3");
  await textOf(page, "#result").toContain(point.throughput.toFixed(4));
  expect([
    await count(page, "#throughput [aria-label=dot] circle"),
    await count(page, "#rounds [aria-label=line]"),
  ]).toEqual([3, 2]);
  for (const width of [1, 400, 1024]) {
    await page.setViewportSize({ width, height: 700 });
    await press(page, "1", "2", "3");
  }
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(1024);
});

/** Returns the terminal's text too. */
async function writeReport(args) {
  const output = join(scratch(), "report.html");
  const { stdout, stderr, status } = await csa(["report", ...args.split(" "), "--output", output]);
  expect(status, stderr).toBe(0);
  return { output, printed: stdout.trim() };
}

test.each([
  "--slots 100 --load 0.5 --frames 8 --decoding slot --slot-hold 1ms",
  "config/strict-timing.yaml --slots 20 --frames 2",
])("the page of csa report %s has the terminal's figures", async (args) => {
  const { output, printed } = await writeReport(args);
  const [, packed] = /id="run">([^<]*)/.exec(readFileSync(output, "utf8"));
  expect(printed).toMatch(/late +missing .* in own slot/);
  expect(JSON.parse(gunzipSync(Buffer.from(packed, "base64"))).result).toBe(printed);
});

browserTest("every section of a result is on the page, and a link to a missing frame says so", async () => {
  const keys = {
    slots: 40,
    load: 0.6,
    frames: 6,
    clock: "lockstep",
    snr: 20,
    capture: 3,
    retries: 2,
    events: [{ frame: 2, outage: "1 frame" }],
    classes: [
      { name: "<i>alarm", share: 0.25, scheme: "x^4" },
      { name: "meter", share: 0.75, scheme: "x^2" },
    ],
  };
  const { output, printed } = await writeReport(`${scenarioFile(keys)} --show 0`);
  for (const section of ["throughput", "captured reads", "<i>alarm", "resent", "peak backlog", "landed"])
    expect(printed).toContain(section);
  const url = pathToFileURL(output).href;
  const { page } = await openPage(`${url}#frame=4`);
  await textOf(page, "#notice").toContain("The steps of frame 4 were not kept");
  expect(await page.locator("#stepper").isVisible()).toBe(false);
  await page.goto(`${url}#view=charts&frame=99`);
  await textOf(page, "#notice").toContain("There is no such frame: the run has 6 frames");
  const words = (text) => text.trim().split(/\s+/);
  expect(words(await page.locator("#result").innerText())).toEqual(["Result", ...words(printed)]);
  await textOf(page, "#settings").toContain("<i>alarm (25.0%, x^4), meter (75.0%, x^2)");
  await textOf(page, "#settings").not.toMatch(/csa-1\/3|\[object/);
});

browserTest("frames too large to step through still have charts", async () => {
  const { page } = await openReport("--slots 40000 --frames 1 --clock lockstep".split(" "));
  await textOf(page, "#result").toContain("on 40,000 slots");
  await press(page, "1");
  await textOf(page, "#notice").toContain("too large to step through");
});

browserTest("the timeline opens a frame by click or key, or says that its steps were not kept", async () => {
  const rule = join(scratch(), "two.mjs");
  writeFileSync(rule, "export default { tolerance: () => 1 };");
  const keys = {
    scheme: "x^3",
    slots: 20,
    load: 0.9,
    frames: 21,
    clock: "lockstep",
    events: [{ frame: 4, outage: "2 frames" }],
  };
  const { page } = await openReport([scenarioFile(keys), "--rule", rule, "--show", "2,10"]);
  await press(page, "3");
  await textOf(page, "#settings").toMatch(/rule\s+two\.mjs.*events\s+\(frame 4, outage 2 frames\)/s);
  await page.getByLabel("Open frame").fill("7");
  await press(page, "Enter");
  await textOf(page, "#notice").toContain("The steps of frame 7 were not kept");
  await page.locator("#course circle").nth(1).click();
  await textOf(page, "#narration").toContain("6 readable");
  expect(await page.locator("#top select").inputValue()).toBe("10");
});

browserTest("the page draws powers and residuals, and hides them from the receiver", async () => {
  const scenario = scenarioFile({ ...NEAR_FAR, residual: 0.02 });
  const { page } = await openReport([scenario], { width: 390, height: 800 }, "#step=end");
  await textOf(page, ".powers").toMatch(/user 0\s+residual 2.9.*user 3\s+3.0\s+−14.0\s+1.2/s);
  const width = async (part) => (await page.locator(`.power-bar > .${part}`).boundingBox()).width;
  const widths = await Promise.all(["noise", "residual", "power", "needed", "gone"].map(width));
  expect(widths).toEqual([...new Set(widths)].sort((a, b) => a - b));
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(390);
  await press(page, "r");
  expect(await page.locator(".powers").count()).toBe(0);
});

browserTest("a burst's panel names its class, as text", async () => {
  const classes = [{ name: "<b>alarm</b>", share: 0.5 }, { name: "meter" }];
  const keys = { scheme: "x^2", slots: 12, users: 4, frames: 1, clock: "lockstep", classes };
  const { page } = await openReport([scenarioFile(keys)]);
  for (const [user, name] of [
    ["1", "<b>alarm</b>"],
    ["2", "meter"],
  ]) {
    await page.getByLabel("User", { exact: true }).fill(user);
    await textOf(page, "#burst dl").toContain(`class\n${name}`);
  }
  expect(await page.locator("body").textContent()).not.toContain("[object Object]");
});

async function openTraffic(flags) {
  return (await openReport(`--scheme x^2 --load 0.5 --traffic open --clock lockstep ${flags}`.split(" ")))
    .page;
}

browserTest("the page shows windows, the memory, and the header's start", async () => {
  const page = await openTraffic(
    "--slots 8 --frames 5 --framing async --memory 1 --pointers explicit --show 2",
  );
  await press(page, "End");
  await textOf(page, "#narration").toContain("Delivered");
  expect(await page.locator("#time-line .memory").count()).toBe(1);
  expect(await page.locator(".row.neighbour").count()).toBeGreaterThan(0);
  await page.locator(".row.delivered .status").first().click();
  await textOf(page, "#burst").toMatch(/arrival\s+in slot \d+\s+window\s+slots \d+ to \d+\s+delay/);
  await page.locator("#burst [data-slot]").first().click();
  await textOf(page, "#headers").toMatch(/start.*slot0.*slot1/s);
  await textOf(page, "#headers").not.toContain("unused");
});

browserTest("the page lays carriers out by time", async () => {
  const page = await openTraffic("--slots 12 --frames 1 --carriers 3 --decoding slot");
  await press(page, "ArrowRight");
  await textOf(page, "#narration").toContain("Time 0 closes");
  expect(await page.locator("#carriers .slot.pending").count()).toBe(9);
});
