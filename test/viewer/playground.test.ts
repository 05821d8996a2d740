// The playground, as `csa playground` writes it, driven in Chromium from a file.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import { simulate } from "../../src/core.js";
import { CSA, csa, expectRefusal, scratch } from "../support/cli.js";
import { STEADY } from "../support/nodes.js";
import { browserTest, openPage, press, textOf } from "./browser.js";
import { MARKUP, STUCK } from "./frames.js";

const directory = mkdtempSync(join(tmpdir(), "csa-playground-"));
const file = join(directory, "playground.html");

beforeAll(() => void execFileSync(process.execPath, [CSA, "playground"], { cwd: directory, stdio: "pipe" }));
afterAll(() => rmSync(directory, { recursive: true }));

const linkTo = (fragment) => `${pathToFileURL(file)}#${fragment}`;
const open = async (fragment = "", viewport = undefined) => (await openPage(linkTo(fragment), viewport)).page;
const field = (page, name) => page.locator(`aside [name=${name}]`);
const click = (page, name) => page.getByRole("button", { name, exact: true }).click();
const slotsShown = (page) =>
  page.locator(".segments input").evaluateAll((all) => all.map(({ value }) => Number(value)));

async function type(page, name, text) {
  await field(page, name).fill(text);
  await press(page, "Enter");
}

/** The middle of a segment in the grid, and the place in its row above another slot. */
async function way(page, burst, from, to) {
  const segment = page.locator(`#whole g[data-slot="${from}"][data-burst="${burst}"]`);
  await segment.evaluate((element) => element.scrollIntoView({ block: "center" }));
  const start = await segment.boundingBox();
  const column = await page.locator(`#whole g[data-slot="${to}"] > .band`).boundingBox();
  const y = start.y + start.height / 2;
  return [start, column].map(({ x, width }) => ({ x: x + width / 2, y }));
}

test("the command writes only HTML, and names a place where it cannot", async () => {
  await expectRefusal("playground --output page.png", "should end in .html", { cwd: scratch() });
  await expectRefusal("playground --output absent/page.html", "absent", { cwd: scratch() });
});

browserTest(
  "a student types, drags a segment out of a stopping set, steps through, and undoes it",
  async () => {
    const page = await open(`${STUCK}&step=end`);
    await textOf(page, "#narration").toContain("The stopping set is users 1 and 2 in slots 2 and 3");
    // The press takes the focus from the field, which redraws the grid under the pointer.
    await field(page, "message").fill("typed");
    const [from, to] = await way(page, 2, 3, 5);
    await page.mouse.move(from.x, from.y);
    await page.mouse.down();
    await page.mouse.move(to.x, to.y, { steps: 3 });
    await page.mouse.up();
    await textOf(page, "#narration").toContain("Every burst is delivered");
    expect(await slotsShown(page)).toEqual([2, 5]);
    await press(page, "Home", "ArrowRight");
    await textOf(page, "#narration").toContain("Read slot 0");
    await press(page, "2");
    await page.locator("#whole .edge").first().waitFor({ state: "attached" });
    await page.waitForURL(/:typed&.*burst=2:0:2,5&view=graph&step=1/);
    for (const [undo, delivered] of [
      [() => press(page, "Control+z"), 1],
      [() => press(page, "Control+Shift+z"), 3],
      [() => page.goBack(), 1],
    ]) {
      await undo();
      await textOf(page, "#outcome").toContain(`${delivered} of 3 bursts delivered`);
    }
    // While a field is being typed in, Ctrl+Z belongs to the field.
    await field(page, "seed").pressSequentially("7");
    await press(page, "Control+z");
    expect(await field(page, "seed").inputValue()).toBe("1");
  },
);

browserTest("a finger that starts on a segment scrolls, and moves nothing", async () => {
  const page = await open(STUCK, { width: 390, height: 800 });
  const session = await page.context().newCDPSession(page);
  await session.send("Emulation.setTouchEmulationEnabled", { enabled: true });
  const [from, to] = await way(page, 1, 2, 5);
  const before = await page.evaluate(() => scrollY);
  const touch = (type, ...touchPoints) => session.send("Input.dispatchTouchEvent", { type, touchPoints });
  await touch("touchStart", from);
  for (const share of [0.3, 0.6, 1])
    await touch("touchMove", { x: from.x + share * (to.x - from.x), y: from.y - 150 * share });
  await touch("touchEnd");
  await expect.poll(() => page.evaluate(() => scrollY), { timeout: 20_000 }).toBeGreaterThan(before);
  await textOf(page, "#outcome").toContain("1 of 3 bursts delivered");
});

browserTest("the keyboard moves segments and changes users, and a shared link opens the same", async () => {
  const page = await open(STUCK);
  await field(page, "user").focus();
  await press(page, "ArrowDown", "Tab", "Tab", "ArrowUp");
  // It passes over the user's other segment, and stops at the frame's end.
  expect(await slotsShown(page)).toEqual([4, 3]);
  await press(page, "ArrowUp", "ArrowUp");
  expect(await slotsShown(page)).toEqual([5, 3]);
  await type(page, "message", "a+b & c:d #é%41");
  await field(page, "user").selectOption("0");
  await page.getByRole("button", { name: "Remove" }).press("Enter");
  await textOf(page, "#outcome").toBe("load 0.33 · 2 of 2 bursts delivered");
  await click(page, "Add");
  await click(page, "Add");
  expect(await field(page, "user").inputValue()).toBe("3");
  await field(page, "channel").selectOption("K at once");
  await press(page, "Escape");
  await click(page, "Share");
  await page.locator("#shared input").waitFor();
  await press(page, "Escape", "End", "r");
  expect(await page.locator("#shared").isHidden(), "a stale link is withdrawn").toBe(true);
  await click(page, "Share");

  const { page: other } = await openPage(await page.locator("#shared input").inputValue());
  for (const part of ["#stepper", "#outcome", "#whole"])
    expect(await other.locator(part).innerHTML()).toBe(await page.locator(part).innerHTML());
  await field(other, "user").selectOption("1");
  expect(await slotsShown(other)).toEqual([5, 3]);
  expect(await field(other, "message").inputValue()).toBe("a+b & c:d #é%41");
  expect(await field(other, "mpr").inputValue()).toBe("2");
});

for (const [channel, preset, slots, users] of [
  ["Collisions", "csa-random-1/2", 24, 8],
  ["Erasures", "irsa-1/2", 20, 13],
  ["Capture", "csa-3/5", 14, 12],
  ["K at once", "dsa", 14, 16],
]) {
  browserTest(`${channel}: a saved frame gives the same deliveries in csa run`, async () => {
    const page = await open("step=end");
    await type(page, "slots", String(slots));
    await field(page, "preset").selectOption(preset);
    await type(page, "users", String(users));
    await field(page, "channel").selectOption(channel);
    await click(page, "Draw again");
    await type(page, "message", '"no": [#1, é\\');
    const saved = join(scratch(), "frame.yaml");
    const [download] = await Promise.all([page.waitForEvent("download"), click(page, "Save")]);
    await download.saveAs(saved);
    const delivered = await page.locator("#whole .row.delivered").count();
    expect(delivered).toBeGreaterThan(0);
    expect(delivered).toBeLessThan(users);
    await textOf(page, "#outcome").toContain(`${delivered} of ${users} bursts`);

    const [run, report] = await Promise.all([
      csa(`run ${saved} --json ${STEADY}`),
      csa(`report ${saved} ${STEADY}`),
    ]);
    expect(JSON.parse(run.stdout).points).toMatchObject([{ offered: users, delivered }]);
    // The last step names the users who are lost.
    const ending = await page.locator("#narration p").innerText();
    expect(report.stdout.replace(/\s+/g, " ")).toContain(ending);
  });
}

browserTest("a preset is described, and says when it lengthens the frame", async () => {
  const page = await open();
  await field(page, "preset").selectOption("csa-1/2");
  await textOf(page, "#settings .note").toMatch(
    /2 pieces coded into 4 segments\. The frame grew from 8 to \d+/,
  );
  await textOf(page, "#outcome").toMatch(/[345] of 5 bursts/);
});

browserTest("bad input is named, its field alone is marked, and the frame stays", async () => {
  const page = await open(STUCK);
  const frame = await page.locator("#whole").innerHTML();
  const marked = () => page.locator("[aria-invalid=true]").evaluateAll((all) => all.map(({ name }) => name));
  await type(page, "slots", "0");
  await type(page, "seed", "2");
  expect(await marked()).toEqual(["slots"]);
  await type(page, "seed", "1");
  await type(page, "slots", "6");
  for (const [name, bad, cause] of [
    ["scheme", "0.5x^2", /^Scheme: /],
    ["slots", "501", /^Slots: /],
    ["users", "0", /^Users: /],
    ["seed", "", /^Seed: /],
    ["s1", "6", /^s1 in slot: /],
    ["message", "x".repeat(17), /^Message: /],
  ]) {
    const good = await field(page, name).inputValue();
    await type(page, name, bad);
    await textOf(page, "#problem:visible").toMatch(cause);
    expect(await marked()).toEqual([name]);
    expect(await page.locator("#whole").innerHTML()).toBe(frame);
    await type(page, name, good);
    expect(await page.locator("#problem").isHidden()).toBe(true);
  }
});

browserTest("a link's HTML stays text, also when the link is refused", async () => {
  const page = await open("scheme=x^2&burst=0:0:0,1:<b>x</b><img>&step=end");
  await textOf(page, "#message").toContain("<b>x</b><img>");
  for (const [fragment, cause] of [
    [`scheme=${encodeURIComponent(MARKUP)}`, "<img src="],
    ["<img>=1", 'unknown key "<img>"'],
    ["burst=<img>", 'burst "<img>"'],
  ]) {
    await page.goto(linkTo(fragment));
    await textOf(page, "#problem:visible").toContain(cause);
    expect(await page.locator("img, #problem *, #message *").count()).toBe(0);
  }
  await page.reload();
  await textOf(page, "#problem:visible").toContain("This link cannot be opened");
  await textOf(page, "#outcome").toContain("of 5 bursts");
});

browserTest("the sweep draws itself in steps, with the simulator's counts and the threshold", async () => {
  const page = await open("scheme=x^2&slots=10&seed=3");
  // Timers are held back, so what shows is all that the page does before it lets go of the thread.
  await page.evaluate(() => {
    const { setTimeout } = window;
    const held = [];
    window.setTimeout = (task) => held.push(task);
    window.release = () => {
      window.setTimeout = setTimeout;
      for (const task of held) task();
    };
  });
  await press(page, "3");
  await textOf(page, "#progress").toMatch(/^Measuring random frames: \d+%/);
  await page.evaluate(() => window.release());
  await textOf(page, "#progress").toContain(
    "Measured on 1,000 frames of 10 slots and 20 frames of 1,000 slots",
  );
  await textOf(page, "#sweep-throughput").toContain("threshold 0.500");
  const rows = await page
    .locator("#sweep-counts tr:has(td)")
    .evaluateAll((all) => all.map(({ cells }) => Array.from(cells, (cell) => Number(cell.textContent))));
  for (const [slots, users, , frames, delivered] of [rows[5], rows.at(-10)])
    expect(simulate({ scheme: "x^2", seed: 3, slots, users, frames }).points[0].delivered).toBe(delivered);
  const peak = Math.max(...rows.map(([slots, , , frames, delivered]) => delivered / (frames * slots)));
  await textOf(page, "#peak").toContain(`${peak.toFixed(2)} at load`);
  expect(await page.locator("#sweep-throughput [aria-label=dot] circle").count()).toBe(rows.length);

  await field(page, "channel").selectOption("Capture");
  await field(page, "fading").selectOption("none");
  await textOf(page, "#theory").toContain("no analysis");
  await page.locator("#sweep-throughput [aria-label=dot] circle").first().waitFor();
  expect(await page.locator("#sweep").innerText()).not.toMatch(/threshold|waterfall|in theory/);
});

test("a report does not carry the playground", async () => {
  const report = join(scratch(), "report.html");
  await csa(`report config/small-frame.yaml --output ${report} ${STEADY}`);
  for (const words of ["a frame needs at least one", "is longer than the frame"]) {
    expect(readFileSync(file, "utf8")).toContain(words);
    expect(readFileSync(report, "utf8")).not.toContain(words);
  }
});
