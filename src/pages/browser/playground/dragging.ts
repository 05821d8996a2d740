// Dragging a segment along its row of the viewer's grid, by mouse or touch.

/** In the grid, only a segment has both. */
const SEGMENT = "g[data-slot][data-burst]";
const COLUMN = "g[data-slot]:has(> .band)";

interface Drag {
  readonly segment: SVGElement;
  readonly columns: SVGElement[];
  over: SVGElement | undefined;
}

function middleOf(column: Element): number {
  const { left, width } = column.getBoundingClientRect();
  return left + width / 2;
}

function nearest(columns: SVGElement[], x: number): SVGElement {
  return columns.reduce((best, each) =>
    Math.abs(middleOf(each) - x) < Math.abs(middleOf(best) - x) ? each : best,
  );
}

/** `onMove` gets the burst's index in the trace, and the two slots. */
export function allowDragging(
  view: HTMLElement,
  onMove: (burst: number, from: number, to: number) => void,
): void {
  let drag: Drag | undefined;
  const end = (): void => {
    drag?.segment.classList.remove("dragged");
    drag?.over?.classList.remove("target");
    drag?.segment.removeAttribute("style");
    drag = undefined;
  };
  view.addEventListener("pointerdown", (event) => {
    const segment = (event.target as Element).closest<SVGElement>(SEGMENT);
    const columns = Array.from(segment?.ownerSVGElement?.querySelectorAll<SVGElement>(COLUMN) ?? []);
    if (segment && columns.length > 0 && event.button === 0) drag = { segment, columns, over: undefined };
  });
  addEventListener("pointermove", ({ clientX }) => {
    // The grid is drawn again at each step, also while it plays.
    if (!drag?.segment.isConnected) return end();
    const { segment, columns } = drag;
    const home = columns.find(({ dataset }) => dataset.slot === segment.dataset.slot) as SVGGraphicsElement;
    drag.over?.classList.remove("target");
    drag.over = nearest(columns, clientX);
    drag.over.classList.add("target");
    segment.classList.add("dragged");
    segment.style.translate = `${(drag.over as SVGGraphicsElement).getBBox().x - home.getBBox().x}px`;
  });
  addEventListener("pointerup", () => {
    const { burst, slot: from } = drag?.segment.dataset ?? {};
    const to = drag?.over?.dataset.slot ?? from;
    end();
    if (to !== from) onMove(Number(burst), Number(from), Number(to));
  });
  addEventListener("pointercancel", end);
  // A finger on a segment moves it, and anywhere else it scrolls.
  view.addEventListener("touchmove", (event) => drag && event.preventDefault(), { passive: false });
}
