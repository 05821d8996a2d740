// Moving a segment along its row of the viewer's grid: drag it with a mouse, or tap it and then an empty cell.
// A finger never drags, so that it can scroll from anywhere.
import { unitsIn } from "../dom.js";

/** `move` gets the burst's index in the trace, and the two slots. */
export function allowMoving(view: Element, move: (burst: number, from: number, to: number) => void): void {
  // No element is kept, because the grid is redrawn at each step, and when a press takes the focus from a field.
  let held: { burst: number; slot: number; x: number; isDragged: boolean } | undefined;
  const find = (selector: string): SVGElement[] => [...view.querySelectorAll<SVGElement>(selector)];
  const columnAt = (x: number): SVGElement | undefined =>
    find("g[data-slot]:has(> .band)").findLast((column) => column.getBoundingClientRect().left <= x);
  const heldSegment = (): SVGElement | undefined =>
    find(`g[data-slot="${held?.slot}"][data-burst="${held?.burst}"]`)[0];
  const preview = (x: number = Number.NaN): void => {
    for (const part of find(".target, .dragged")) part.classList.remove("target", "dragged");
    const [segment, column] = [heldSegment(), columnAt(x)];
    if (!held || !segment || !column) return;
    column.classList.add("target");
    segment.classList.add("dragged");
    segment.style.setProperty("--shift", `${unitsIn(x - held.x)}px`);
  };
  addEventListener("pointerdown", ({ target, button, pointerType, clientX: x, clientY: y }) => {
    const { burst, slot } = (target as Element).closest<SVGElement>("g[data-slot]")?.dataset ?? {};
    const row = find(`.row[data-burst="${held?.burst}"] > .chosen`)[0]?.getBoundingClientRect();
    if (burst && button === 0)
      held = { burst: Number(burst), slot: Number(slot), x, isDragged: pointerType === "mouse" };
    else if (!slot || !row || y < row.top || y > row.bottom || button !== 0) held = undefined;
  });
  addEventListener("pointermove", ({ clientX, buttons }) => held?.isDragged && buttons && preview(clientX));
  addEventListener("pointerup", ({ clientX }) => {
    if (!held || !heldSegment()) return;
    const { burst, slot } = held;
    const to = Number(columnAt(clientX)?.dataset.slot ?? slot);
    held = { ...held, slot: to, isDragged: false };
    preview();
    if (to !== slot) move(burst, slot, to);
  });
  // The browser cancels a touch that begins to scroll.
  addEventListener("pointercancel", () => {
    held = undefined;
  });
}
