// A phone and a keyboard, in Debian's Chromium and Firefox. Playwright cannot drive a stock Firefox, so this uses Puppeteer.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import puppeteer from "puppeteer-core";
import { afterAll, expect, onTestFinished } from "vitest";
import { testWith } from "../support/needs.js";
import { QUIET_FLAGS } from "./browser.js";

const PATIENCE_MS = 60_000;
const require = createRequire(import.meta.url);
const AXE = readFileSync(require.resolve("axe-core/axe.min.js"), "utf8");
const MAX_TABS = 150;
const PHONE = { width: 390, height: 780, hasTouch: true };
const DESK = { width: 1366, height: 768 };

const LAUNCH = {
  chromium: {
    browser: "chrome",
    args: [...QUIET_FLAGS, ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])],
  },
  "firefox-esr": {
    browser: "firefox",
    // Firefox would start spare processes, and others for work that these pages never ask for.
    extraPrefsFirefox: {
      "browser.newtab.preload": false,
      "browser.tabs.remote.separatePrivilegedContentProcess": false,
      "dom.ipc.keepProcessesAlive.web": 1,
      "dom.ipc.processCount": 1,
      "dom.ipc.processPrelaunch.enabled": false,
      "extensions.webextensions.remote": false,
      "fission.autostart": false,
      "media.rdd-process.enabled": false,
      "network.process.enabled": false,
    },
  },
};

const launched = new Map();
afterAll(async () => {
  for (const browser of launched.values()) await (await browser).close();
  launched.clear();
});

class Device {
  constructor(page) {
    this.page = page;
  }

  /** A selector is CSS, or Puppeteer's `::-p-text(Next)`. */
  find(selector) {
    return this.page.waitForSelector(selector, { visible: true });
  }

  async tap(selector) {
    await (await this.find(selector)).tap();
  }

  /** Presses Tab until the element has the focus, which must then be in sight and outlined. */
  async tabTo(selector) {
    await this.page.bringToFront();
    const element = await this.find(selector);
    const hasFocus = () => element.evaluate((target) => target === document.activeElement);
    for (let tabs = 0; tabs < MAX_TABS && !(await hasFocus()); tabs++) await this.page.keyboard.press("Tab");
    expect(await hasFocus(), `Tab reaches ${selector}`).toBe(true);
    const focus = await element.evaluate((target) => {
      const { left, top, width, height } = target.getBoundingClientRect();
      const isInSight = target.contains(document.elementFromPoint(left + width / 2, top + height / 2));
      return { isInSight, isOutlined: getComputedStyle(target).outlineStyle !== "none" };
    });
    expect(focus, `the focus on ${selector}`).toEqual({ isInSight: true, isOutlined: true });
  }

  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
  }

  /** Waits for an element's text: `await device.textOf("h1").toContain("ALOHA")`. */
  textOf(selector) {
    const read = () => this.page.$eval(selector, ({ textContent }) => textContent).catch(() => "");
    return expect.poll(read, { timeout: PATIENCE_MS });
  }

  /** The page needs no sideways scrolling, and axe-core has no serious or critical finding. */
  async expectAccessible() {
    if (await this.page.evaluate(() => !window.axe)) await this.page.evaluate(AXE);
    const { findings, overflow } = await this.page.evaluate(async () => ({
      overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
      findings: (await window.axe.run({ resultTypes: ["violations"] })).violations
        .filter(({ impact }) => impact === "serious" || impact === "critical")
        .map(({ id, nodes }) => `${id}: ${nodes.map(({ target }) => target).join(" | ")}`),
    }));
    expect({ findings, overflow }).toEqual({ findings: [], overflow: 0 });
  }
}

/** Each device has storage of its own. The test fails if its page throws an error. */
async function open(command, viewport, url) {
  if (!launched.has(command)) {
    const executablePath = execFileSync("sh", ["-c", `command -v ${command}`], { encoding: "utf8" }).trim();
    launched.set(command, puppeteer.launch({ ...LAUNCH[command], executablePath, timeout: 2 * PATIENCE_MS }));
  }
  const context = await (await launched.get(command)).createBrowserContext();
  const page = await context.newPage();
  const errors = [];
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("pageerror", (error) => errors.push(error.message));
  onTestFinished(async () => {
    await context.close();
    expect(errors).toEqual([]);
  });
  await page.setViewport(viewport);
  await page.goto(url);
  return new Device(page);
}

/** One test for each browser. `body` gets `phone(url)`, a touch screen 390 px wide, and `desk(url)`. */
export function deviceTest(name, body) {
  for (const command of Object.keys(LAUNCH))
    testWith(command)(`${name}, in ${command}`, () =>
      body({ phone: (url) => open(command, PHONE, url), desk: (url) => open(command, DESK, url) }),
    );
}
