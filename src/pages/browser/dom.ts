// Every element is built here, and strings only ever become text nodes, so untrusted text cannot inject HTML.

/** A function listens for the event of that name, as in `{ click: save }`. */
type Attributes = Record<string, string | number | boolean | undefined | ((event: Event) => void)>;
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

/** Like `fill`, but keeps each part's scroll position, and the keyboard focus. */
export function refill(panel: HTMLElement, ...children: Child[]): void {
  const all = (selector: string): HTMLElement[] => [...panel.querySelectorAll<HTMLElement>(selector)];
  const scrolled = all(".scrolls").map(({ scrollLeft }) => scrollLeft);
  const focused = document.activeElement;
  const hadFocus = panel.contains(focused);
  const kind = focused?.matches("button") ? "button" : ".scrolls";
  const place = all(kind).indexOf(focused as HTMLElement);
  fill(panel, children);
  for (const [index, part] of all(".scrolls").entries()) {
    part.scrollLeft = scrolled[index] ?? 0;
    // A part that fits needs no stop for the Tab key.
    if (part.clientWidth > 0 && part.scrollWidth <= part.clientWidth) part.tabIndex = -1;
  }
  if (!hadFocus) return;
  const replacement = all(kind).find((each) => each.isEqualNode(focused)) ?? all(kind)[place] ?? panel;
  if (replacement === panel) panel.tabIndex = -1;
  replacement.focus({ preventScroll: true });
}

function build<Target extends Element>(element: Target, attributes: Attributes, children: Child[]): Target {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== undefined && value !== false) element.setAttribute(name, String(value));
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
  const size = { style: `width: ${cssLength(width)}`, viewBox: `0 0 ${width} ${height}` };
  return svg("svg", { class: "picture", ...size, role: "img", "aria-label": label }, children);
}

export const button = (label: Child, title: string, click: () => void): HTMLButtonElement =>
  html("button", { type: "button", title, click }, label);

export function textField(name: string, inputmode: string = "text"): HTMLInputElement {
  const noCorrection = { autocomplete: "off", autocapitalize: "off", spellcheck: "false" };
  return html("input", { type: "text", name, inputmode, ...noCorrection });
}

export const labelled = (text: string, field: HTMLElement, isWide: boolean = false): HTMLElement =>
  html("label", { class: isWide && "wide" }, html("span", {}, text), field);

export const options = (names: readonly (string | number)[]): HTMLElement[] =>
  names.map((name) => html("option", {}, name));

export function topBar(title: string, subtitle: HTMLElement, ...controls: Child[]): HTMLElement {
  return html(
    "header",
    { id: "top" },
    html("div", { class: "title" }, html("h1", {}, title), subtitle),
    controls,
  );
}

export function card(id: string, ...children: Child[]): HTMLElement {
  return html("section", { id, class: "card" }, children);
}

export const heading = (title: Child, ...controls: Child[]): HTMLElement =>
  html("header", {}, html("h2", {}, title), controls);

export const note = (...words: Child[]): HTMLElement => html("p", { class: "note" }, words);

export const fact = (name: string, value: Child): Child => [html("dt", {}, name), html("dd", {}, value)];

/** A link that selects a slot or goes to a step. `FrameView` handles the click. */
export function link(part: "slot" | "step", index: number, words: Child): HTMLElement {
  return html("button", { type: "button", class: "link", [`data-${part}`]: index }, words);
}

export function row(tag: "th" | "td", cells: readonly Child[], attributes: Attributes = {}): HTMLElement {
  const cellOf = (content: Child): Child => html(tag, {}, content);
  return html("tr", attributes, cells.map(cellOf));
}

/** A row whose first cell names it. */
export const namedRow = (attributes: Attributes, name: Child, ...cells: Child[]): HTMLElement =>
  html("tr", attributes, html("th", {}, name), cells);

export const scrolling = (child: Child): HTMLElement => html("div", { class: "scrolls", tabindex: 0 }, child);

export const table = (classes: string, ...rows: Child[]): HTMLElement =>
  scrolling(html("table", { class: classes }, rows));

/** Text in a picture. */
export function label(classes: string, x: number, y: number, words: Child): SVGElement {
  return svg("text", { class: `label ${classes}`.trim(), x, y }, words);
}

export const rect = (
  classes: string,
  x: number,
  y: number,
  width: number,
  height: number,
  rx?: number,
): SVGElement => svg("rect", { class: classes, x, y, width, height, rx });

export function path(classes: string, parts: string | string[]): SVGElement {
  return svg("path", { class: classes, d: [parts].flat().join("") });
}

// Pictures are drawn in units of 1/15 rem, so that they grow with the text on a large screen.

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

export function widestOf(labels: readonly string[]): number {
  const ruler = html("canvas").getContext("2d") as CanvasRenderingContext2D;
  ruler.font = `${UNITS_IN_REM}px ${getComputedStyle(document.body).fontFamily}`;
  return Math.max(...labels.map((text) => ruler.measureText(text).width));
}

/** `onClick` gets the position in the picture's own units. */
export function onClickIn(element: SVGElement, onClick: (x: number, y: number) => void): void {
  element.addEventListener("click", ({ clientX, clientY }) => {
    const { left, top } = element.getBoundingClientRect();
    onClick(unitsIn(clientX - left), unitsIn(clientY - top));
  });
}

export const cssLength = (units: number): string => `${units / UNITS_IN_REM}rem`;

/**
 * Calls `press` with each key's name, such as "p" or "Shift+ArrowLeft". It returns true if it has used the key.
 * Browser shortcuts are ignored, and so is every key but Escape in an element that matches `fields`.
 */
export function onKey(fields: string, press: (key: string) => boolean): void {
  addEventListener("keydown", (event) => {
    const { key, ctrlKey, altKey, metaKey, shiftKey } = event;
    // AltGr, which types the brackets on many keyboards, reports Ctrl and Alt.
    if ((ctrlKey || altKey || metaKey) && !event.getModifierState("AltGraph")) return;
    if ((event.target as Element).matches(fields) && key !== "Escape") return;
    if (press(key.length === 1 ? key.toLowerCase() : `${shiftKey ? "Shift+" : ""}${key}`))
      event.preventDefault();
  });
}

export const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));
