// Every element is built here, and strings only ever become text nodes, so users' text stays text.

type Attributes = Record<string, string | number | boolean | undefined>;
export type Child = Node | string | number | false | null | undefined | readonly Child[];

function nodesOf(child: Child): (Node | string)[] {
  if (child === false || child === null || child === undefined) return [];
  if (child instanceof Node) return [child];
  return typeof child === "object" ? child.flatMap(nodesOf) : [String(child)];
}

export function fill<Target extends Element>(element: Target, ...children: Child[]): Target {
  element.replaceChildren(...nodesOf(children));
  return element;
}

/** Like `fill`, for a panel that the reader may have scrolled sideways. */
export function refill(panel: Element, ...children: Child[]): void {
  const scrolled = Array.from(panel.querySelectorAll(".scrolls"), ({ scrollLeft }) => scrollLeft);
  fill(panel, children);
  panel.querySelectorAll(".scrolls").forEach((part, index) => {
    if (scrolled[index]) part.scrollTo(scrolled[index], 0);
  });
}

function build<Target extends Element>(element: Target, attributes: Attributes, children: Child[]): Target {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, String(value));
  }
  return fill(element, children);
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return build(document.createElement(tag), attributes, children);
}

export function svg<Tag extends keyof SVGElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): SVGElementTagNameMap[Tag] {
  return build(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function picture(width: number, height: number, label: string, ...children: Child[]): SVGSVGElement {
  const viewBox = `0 0 ${width} ${height}`;
  return svg(
    "svg",
    { class: "picture", style: `width: ${cssLength(width)}`, viewBox, role: "img", "aria-label": label },
    children,
  );
}

export function button(label: Child, title: string, onClick: () => void): HTMLButtonElement {
  const element = html("button", { type: "button", title }, label);
  element.addEventListener("click", onClick);
  return element;
}

export function card(id: string, ...children: Child[]): HTMLElement {
  return html("section", { id, class: "card" }, children);
}

export const heading = (title: Child, ...controls: Child[]): HTMLElement =>
  html("header", {}, html("h2", {}, title), controls);

export const note = (...words: Child[]): HTMLElement => html("p", { class: "note" }, words);

export const fact = (name: string, value: Child): Child => [html("dt", {}, name), html("dd", {}, value)];

/** A word that chooses a slot or goes to a step. The frame's view handles the click. */
export function link(part: "slot" | "step", index: number, words: Child): HTMLElement {
  return html("button", { type: "button", class: "link", [`data-${part}`]: index }, words);
}

export function row(tag: "th" | "td", cells: readonly Child[]): HTMLElement {
  return html(
    "tr",
    {},
    cells.map((cell) => html(tag, {}, cell)),
  );
}

export const scrolling = (child: Child): HTMLElement => html("div", { class: "scrolls" }, child);

export const table = (classes: string, ...rows: Child[]): HTMLElement =>
  scrolling(html("table", { class: classes }, rows));

/** Text in a picture. */
export function label(classes: string, x: number, y: number, words: Child): SVGElement {
  return svg("text", { class: `label ${classes}`.trim(), x, y }, words);
}

export function rect(
  classes: string,
  x: number,
  y: number,
  width: number,
  height: number,
  rx?: number,
): SVGElement {
  return svg("rect", { class: classes, x, y, width, height, rx });
}

export function path(classes: string, parts: string | string[]): SVGElement {
  return svg("path", { class: classes, d: [parts].flat().join("") });
}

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

/** `onClick` gets the place in the picture's own units. */
export function onClickIn(element: SVGElement, onClick: (x: number, y: number) => void): void {
  element.addEventListener("click", ({ clientX, clientY }) => {
    const { left, top } = element.getBoundingClientRect();
    onClick(unitsIn(clientX - left), unitsIn(clientY - top));
  });
}

export const cssLength = (units: number): string => `${units / UNITS_IN_REM}rem`;

/** A key's name, as "p" or "Shift+ArrowLeft". Undefined for a shortcut of the browser's. */
export function keyOf(event: KeyboardEvent): string | undefined {
  // AltGr, which types the brackets on many keyboards, reports Ctrl and Alt.
  if ((event.ctrlKey || event.altKey || event.metaKey) && !event.getModifierState("AltGraph"))
    return undefined;
  return event.key.length === 1 ? event.key.toLowerCase() : `${event.shiftKey ? "Shift+" : ""}${event.key}`;
}
