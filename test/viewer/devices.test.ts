// Every page by touch, by keyboard and under axe-core. They share this file, so that each browser starts only once.
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { openClass } from "../class/classroom.js";
import { csa, csaJson, scratch } from "../support/cli.js";
import { deviceTest } from "./devices.js";
import { LESSON, STUCK, scenarioFile } from "./frames.js";

const inputOf = ({ page }, name) => page.$eval(`[aria-label=${name}]`, ({ value }) => value);

const focusOf = ({ page }) =>
  page.evaluate(() => {
    const focused = document.activeElement;
    const { left, top, width, height } = focused.getBoundingClientRect();
    const isInSight = focused.contains(document.elementFromPoint(left + width / 2, top + height / 2));
    return { text: focused.textContent.replace(/\s/, " "), isInSight };
  });

/** Going back scrolls a control in from the top, where the stepper could cover it. */
async function tabBackTo(device, selector) {
  const { page } = device;
  const hasFocus = () => page.$eval(selector, (target) => target === document.activeElement);
  await page.keyboard.down("Shift");
  for (let tabs = 0; tabs < 30 && !(await hasFocus()); tabs++) await device.press("Tab");
  await page.keyboard.up("Shift");
  await device.tabTo(selector);
}

deviceTest("the viewer works by touch and by keyboard alone", async ({ phone, desk }) => {
  const output = join(scratch(), "report.html");
  const scenario = scenarioFile({ ...LESSON, frames: 2, snr: 20, capture: 3 });
  await csaJson(["report", scenario, "--output", output]);
  const url = pathToFileURL(output).href;

  const touch = await phone(url);
  await touch.tap("[aria-label=Next]");
  await touch.textOf("#narration").toContain("Read slot 0");
  await touch.tap('.picture [data-slot="3"]:has(.slot)');
  expect(await inputOf(touch, "Slot")).toBe("3");
  const cutOff = await touch.page.$eval("[aria-label=Step]", (slider) =>
    Array.from({ length: Number(slider.max) + 1 }, (_, step) => step).filter((step) => {
      slider.value = step;
      slider.dispatchEvent(new Event("input"));
      const { scrollHeight, clientHeight } = document.getElementById("narration");
      return scrollHeight > clientHeight;
    }),
  );
  expect(cutOff).toEqual([]);
  const heights = await touch.page.$$eval("button:not(.link), select", (all) =>
    all.filter((each) => each.checkVisibility()).map((each) => each.offsetHeight),
  );
  expect(Math.min(...heights)).toBeGreaterThanOrEqual(40);
  await touch.expectAccessible();
  await touch.tap("nav ::-p-text(Charts)");
  await touch.textOf("#result").toContain("captured reads");
  await touch.expectAccessible();

  const keys = await desk(url);
  await keys.tabTo("#top select");
  await keys.press("ArrowDown");
  await expect.poll(() => keys.page.evaluate(() => location.hash), { timeout: 60_000 }).toContain("frame=1");
  expect(await keys.page.evaluate(() => document.activeElement.tagName)).toBe("SELECT");
  await keys.press("ArrowUp");
  await expect.poll(() => keys.page.evaluate(() => location.hash), { timeout: 60_000 }).toContain("frame=0");
  await keys.press("ArrowRight");
  await keys.textOf("#narration").toContain("Read slot 0");
  expect(await inputOf(keys, "Frame")).toBe("0");

  // This step cancels a burst in several slots, and on its own it would show another one.
  await keys.tabTo(".powers .link");
  const link = await focusOf(keys);
  await keys.press("Enter");
  await keys.textOf("#place").toContain(`${link.text} of`);
  expect([await inputOf(keys, "Slot"), await focusOf(keys)]).toEqual(["0", link]);
  await keys.press("ArrowRight");
  expect(await focusOf(keys)).toEqual(link);
  await tabBackTo(keys, "#slot header button");
  await keys.press("Enter");
  expect(await focusOf(keys)).toEqual({ text: "Follow the steps", isInSight: true });
  await keys.page.setViewport({ width: 1366, height: 520 });
  await keys.page.evaluate(() => scrollTo(0, document.body.scrollHeight));
  await tabBackTo(keys, "#whole input");
  await keys.press(" ", "2");
  await keys.find(".picture .edge");
  await keys.expectAccessible();
});

deviceTest("the playground works by touch and by keyboard alone", async ({ phone, desk }) => {
  const output = join(scratch(), "playground.html");
  await csa(["playground", "--output", output]);
  const url = `${pathToFileURL(output)}#${STUCK}`;

  const touched = await phone(url);
  const boxOf = async (selector) => (await touched.find(selector)).boundingBox();
  await touched.textOf("#intro").toContain("Users share a channel");
  const picture = await boxOf("#whole svg.picture");
  expect(picture.y + picture.height, "the picture is on the first screen").toBeLessThan(780);
  const segment = '#whole g[data-slot="3"][data-burst="2"]';
  await touched.tap(segment);
  await touched.find("#whole .row > .chosen");
  const [{ y, height }, { x, width }] = [
    await boxOf(segment),
    await boxOf('#whole g[data-slot="5"] > .band'),
  ];
  await touched.page.touchscreen.tap(x + width / 2, y + height / 2);
  await touched.textOf("#outcome").toContain("3 of 3");
  await touched.tap("#settings header button");
  await touched.textOf("#outcome").toContain("1 of 3");
  await touched.tap("[aria-label=End]");
  await touched.textOf("#narration").toContain("stopping set");
  expect(await touched.page.$eval("#narration", (words) => words.scrollHeight - words.clientHeight)).toBe(0);
  await touched.expectAccessible();
  await touched.tap("nav > :last-child");
  await touched.textOf("#peak").toContain("at load");
  await touched.expectAccessible();

  const keyed = await desk(url);
  await keyed.tabTo("[name=slots]");
  await keyed.press("End", "Backspace", "0", "Enter");
  await keyed.textOf("#problem").toContain("Slots: ");
  await keyed.expectAccessible();
  await keyed.press("Backspace", "6", "Enter");
  await keyed.tabTo("[name=user]");
  await keyed.press("ArrowDown");
  await keyed.tabTo("[name=s1]");
  await keyed.press("ArrowUp");
  await keyed.textOf("#outcome").toContain("3 of 3");
  await keyed.tabTo("[aria-label=Next]");
  await keyed.press("Enter");
  await keyed.textOf("#narration").toContain("Read slot 0");
});

deviceTest("a projector shows a whole frame with names, and saves it after the class", async ({ desk }) => {
  const { server, teacher, join: joinAs } = await openClass();
  await teacher.configure({ slots: 22, simulated: 12 });
  await joinAs("Mohammed Ahmed Wagemann", { slots: [5] });
  const projector = await desk(`${server.address}#teacher=${server.teacherToken}`);
  await projector.page.setViewport({ width: 1280, height: 720 });
  await (await projector.find("#play-1")).click();
  await projector.textOf("#place").toMatch(/step [1-9]/);
  await projector.textOf('.row[data-burst="0"] > .end').toBe("Mohammed Ahme…");
  const nameBox = await (await projector.find('.row[data-burst="0"] > .end')).boundingBox();
  const { x, y, height } = await (await projector.find("#whole .picture")).boundingBox();
  expect([y > 0, y + height <= 721, nameBox.x >= x]).toEqual([true, true, true]);

  await server.close();
  await projector.textOf("#problem").toContain("does not answer");
  const saved = await projector.page.evaluate(
    () =>
      new Promise((resolve) => {
        URL.createObjectURL = (file) => resolve(file.text()) ?? "#";
        [...document.querySelectorAll("button")].find((each) => each.textContent === "Save CSV").click();
      }),
  );
  expect(saved).toContain("Mohammed Ahmed Wagemann,1 slot by hand");
});

const NAMES = ["Ana", "<b>Bo</b>", "Cy"];
const slot = (number) => `#slots > [title="Slot ${number}"]`;

deviceTest(
  "three phones play a class: two collide, cancellation saves both, and one reloads",
  async ({ phone, desk }) => {
    const { server, teacher } = await openClass();
    const projector = await desk(`${server.address}#teacher=${server.teacherToken}`);
    await projector.textOf("#code").toBe(server.code);
    expect(await projector.page.evaluate(() => location.href)).toBe(server.address);

    // Ana and Bo use their thumbs and the QR code's link. Cy has only a keyboard, and types the code.
    const [ana, bo] = [
      await phone(`${server.address}#code=${server.code}`),
      await phone(`${server.address}#code=${server.code}`),
    ];
    await ana.expectAccessible();
    for (const [student, name, slots] of [
      [ana, NAMES[0], [1, 2]],
      [bo, NAMES[1], [1, 2, 3]],
    ]) {
      await student.tap("[name=name]");
      await student.page.keyboard.type(name);
      await student.tap("#join");
      for (const number of slots) await student.tap(slot(number));
      await student.textOf("#plan").toContain(`You will send in slots ${slots.join(", ")}.`);
    }
    const cy = await phone(server.address);
    await cy.tabTo("[name=join-code]");
    await cy.page.keyboard.type(server.code.toLowerCase());
    await cy.press("Tab", "C", "y", "Enter");
    for (const number of [3, 7]) {
      await cy.tabTo(slot(number));
      await cy.press(" ");
    }
    await cy.textOf("#plan").toContain("slots 3, 7.");

    await bo.page.reload();
    await bo.textOf("#plan").toContain("slots 1, 2, 3.");
    await bo.textOf("#who").toBe("<b>Bo</b>, user 1");
    await projector.textOf("#summary").toBe("3 of 3 players ready");
    await projector.tabTo("#play-1");
    await projector.press("Enter");
    for (const student of [ana, bo])
      await student.textOf("#verdict").toBe("Your burst was delivered, thanks to cancellation.");
    await ana.textOf("#result li").toContain("In slot 1, you collided with <b>Bo</b>.");
    // The steps play by themselves.
    await projector.textOf("#place").toMatch(/step [1-9]/);
    await projector.press("Home", "ArrowRight", "ArrowRight", "ArrowRight");
    await projector.textOf("#narration").toContain(`burst is delivered: "Cy"`);
    await projector.press("End");
    await projector.textOf("#narration").toContain("3 of 3");

    await projector.textOf("#summary").toContain("round 1: class throughput 0.250");
    const shown = await projector.page.$$eval("#scoreboard tr", (rows) =>
      rows.slice(1).map(({ cells }) => Array.from(cells, (cell) => cell.textContent)),
    );
    const rows = await teacher.call("/rounds.csv");
    expect(rows.map(({ name, throughput }) => [name, throughput])).toEqual(
      NAMES.map((name) => [name, "0.25"]),
    );
    for (const [at, { name, played, sent, delivered, energy }] of rows.entries()) {
      expect(shown.find(([each]) => each === name).slice(2, 6)).toEqual([played, sent, delivered, energy]);
      await [ana, bo, cy][at]
        .textOf("#result h2")
        .toBe(`Round 1: ${delivered} of ${sent} burst delivered, with energy ${energy}`);
    }
    // Firefox slows down a page in the background, and each tap waits for it.
    await ana.page.bringToFront();
    for (const number of [4, 5, 6, 7, 8, 9, 10]) await ana.tap(slot(number));
    await ana.textOf("#plan").toContain("7, 8, 9. You cannot choose more.");
    await ana.tap("::-p-text(Set a strategy)");
    await ana.find("[name=rate]");
    await ana.expectAccessible();
    await bo.expectAccessible();
    await projector.expectAccessible();

    // The teacher can use a phone too.
    const remote = await phone(`${server.address}#teacher=${server.teacherToken}`);
    await remote.textOf("#summary").toContain("round 1");
    await remote.tap("#play-100");
    await ana.textOf("#result h2").toContain("of 100 bursts delivered");
    await remote.find("#scoreboard");
    await projector.page.bringToFront();
    const board = await projector.find("#scoreboard .scrolls");
    expect(await board.evaluate((each) => each.scrollWidth - each.clientWidth)).toBe(0);
    // A refused setting does not stay on show, where it would also block the next change.
    await remote.tap("[name=slots]");
    await remote.press("End", "9", "9", "Enter");
    await remote.textOf("#problem").toContain("from 8 to 500");
    await remote.tap("[name=cancellation]");
    await bo.textOf("#plan").toContain("Cancellation is off.");
    // A choice that did not reach the class does not stay on show either.
    await bo.page.evaluate(() => {
      window.fetch = () => Promise.reject(new Error("no network"));
    });
    await bo.tap(slot(5));
    await bo.textOf("#problem").toContain("does not answer");
    await bo.textOf("#plan").toContain("slots 1, 2, 3.");
    // Cy's token goes out of date after another tab has stored a new one.
    await cy.page.evaluate(() => localStorage.setItem("player", "newer"));
    await remote.page.select("[name=player]", "Cy");
    await remote.tap("::-p-text(Remove)");
    await cy.textOf("#problem").toContain("the teacher removed you");
    await cy.find("#join");
    expect(await cy.page.evaluate(() => localStorage.player)).toBe("newer");
    await remote.expectAccessible();
  },
);
