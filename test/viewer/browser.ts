// Debian's Chromium, with a record of each page's errors and requests.
import { execFileSync } from "node:child_process";
import { chromium } from "playwright-core";
import { afterAll, expect, onTestFinished } from "vitest";
import { testWith } from "../support/needs.js";

const UNUSED_FEATURES = [
  // Even without a screen, each window would start two more renderers for its address bar, and a spare one.
  "WebUIOmniboxPopup,WebUIOmniboxAimPopup,SpareRendererForSitePerProcess",
  // This list replaces Playwright's, of which these matter here.
  "AimEnabled,DestroyProfileOnBrowserClose,LensOverlay,MediaRouter,NetworkTimeServiceQuerying",
  "OptimizationHints,PaintHolding,PreconnectToSearch",
];
export const QUIET_FLAGS = [
  `--disable-features=${UNUSED_FEATURES.join()}`,
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];
const PATIENCE_MS = 60_000;

export const browserTest = testWith("chromium");

let launching = null;
afterAll(async () => (await launching)?.close());

/** The test fails if the page logs an error, opens a dialog, or asks for anything outside `url`. */
export async function openPage(url, viewport = { width: 1366, height: 768 }, mayLoseServer = false) {
  launching ??= chromium.launch({
    executablePath: execFileSync("sh", ["-c", "command -v chromium"], { encoding: "utf8" }).trim(),
    args: QUIET_FLAGS,
  });
  const page = await (await launching).newPage({ viewport });
  const [own] = url.split("#");
  const complaints = [];
  page.setDefaultTimeout(PATIENCE_MS);
  page.on("console", (message) => complaints.push(`console: ${message.text()}`));
  page.on("pageerror", (error) => complaints.push(`error: ${error.message}`));
  page.on("dialog", (dialog) => complaints.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on(
    "request",
    (request) => request.url().startsWith(own) || complaints.push(`request: ${request.url()}`),
  );
  onTestFinished(async () => {
    await page.close();
    expect(complaints.filter((each) => !(mayLoseServer && each.includes("net::ERR_")))).toEqual([]);
  });
  await page.goto(url);
  await page.locator("#top").waitFor();
  return { page };
}

/** Waits for an element's text: `await textOf(page, "h1").toContain("ALOHA")`. */
export const textOf = (page, selector) =>
  expect.poll(() => page.locator(selector).first().innerText(), { timeout: PATIENCE_MS });

export async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}
