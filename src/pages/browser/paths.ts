// Thousands of marks are drawn as one path for each kind, which keeps a step quick.
import { type Child, svg } from "./dom.js";

export class Paths {
  private readonly parts = new Map<string, string[]>();

  add(classes: string, part: string): void {
    const parts = this.parts.get(classes);
    if (parts) parts.push(part);
    else this.parts.set(classes, [part]);
  }

  draw(): Child {
    return Array.from(this.parts, ([classes, parts]) => svg("path", { class: classes, d: parts.join("") }));
  }
}

export const box = (x: number, y: number, width: number, height: number): string =>
  `M${x.toFixed(1)} ${y.toFixed(1)}h${width.toFixed(2)}v${height}h${(-width).toFixed(2)}z`;
