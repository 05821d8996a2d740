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

export function row(tag: "th" | "td", cells: readonly Child[]): HTMLElement {
  return html(
    "tr",
    {},
    cells.map((cell) => html(tag, {}, cell)),
  );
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

export const cssLength = (units: number): string => `${units / UNITS_IN_REM}rem`;

/** A key's name, as "p" or "Shift+ArrowLeft". Undefined for a shortcut of the browser's. */
export function keyOf(event: KeyboardEvent): string | undefined {
  // AltGr, which types the brackets on many keyboards, reports Ctrl and Alt.
  if ((event.ctrlKey || event.altKey || event.metaKey) && !event.getModifierState("AltGraph"))
    return undefined;
  return event.key.length === 1 ? event.key.toLowerCase() : `${event.shiftKey ? "Shift+" : ""}${event.key}`;
}
