// Pictures are drawn in units of a fifteenth of the text's size, so that they grow with it on a large screen.
const UNITS_IN_REM = 15;
/** A window that is being resized or printed can have no width for a moment. */
const MIN_WIDTH = 280;

export function unitsIn(pixels: number): number {
  return (pixels * UNITS_IN_REM) / Number.parseFloat(getComputedStyle(document.documentElement).fontSize);
}

export function widthOf(element: Element): number {
  // One less, as `clientWidth` may have been rounded up.
  return Math.max(MIN_WIDTH, Math.floor(unitsIn(element.clientWidth - 1)));
}

export const cssLength = (units: number): string => `${units / UNITS_IN_REM}rem`;
