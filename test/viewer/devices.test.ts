import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "vitest";
import { csaJson, scratch } from "../support/cli.js";
import { deviceTest } from "./devices.js";
import { LESSON, scenarioFile } from "./frames.js";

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
