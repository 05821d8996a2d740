// Charts from Observable Plot, combined into one SVG file that needs no style sheet, script or browser.
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";

const WIDTH = 640;
export const INK = "#111111";
const CHART_HEIGHT = 420;
const MARGINS = { marginLeft: 64, marginRight: 20, marginTop: 16, marginBottom: 48 };
const FONT_SIZE = 13;
const LEGEND_ROW = 20;
/** An upper estimate for this font, because text cannot be measured without a browser. */
const LETTER_WIDTH = 7.4;
const SAMPLE_WIDTH = 28;
const SAMPLE_GAP = 8;
/** Okabe and Ito's colours, which colour-blind readers can tell apart, with a darker yellow. */
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a6a00", "#444444"];
/** Seven shapes against eight colours give 56 pairs, and stay distinct when printed in grey. */
const SYMBOLS = ["circle", "square", "triangle", "diamond", "cross", "star", "wye"] as const;

export interface Pen {
  readonly colour: string;
  readonly symbol?: Plot.SymbolName;
  readonly dashes?: string;
  readonly width?: number;
}

export interface LegendEntry extends Pen {
  readonly label: string;
}

/** A chart or a legend, as an SVG group. */
export interface Panel {
  readonly height: number;
  readonly markup: string;
}

export function penAt(index: number): Pen {
  return { colour: COLOURS[index % COLOURS.length], symbol: SYMBOLS[index % SYMBOLS.length] };
}

function panelOf(height: number, options: Plot.PlotOptions): Panel {
  const { document } = parseHTML("<html></html>");
  const svg = Plot.plot({ ...options, width: WIDTH, height, document: document as never });
  svg.querySelector("style").remove();
  // Editors and PDF converters differ on currentColor.
  return { height, markup: svg.innerHTML.replaceAll('="currentColor"', `="${INK}"`) };
}

export function chart(
  x: Plot.ScaleOptions,
  y: Plot.ScaleOptions,
  marks: Plot.Markish[],
  height: number = CHART_HEIGHT,
): Panel {
  const axis = { grid: true, labelAnchor: "center", labelArrow: "none" } as const;
  return panelOf(height, {
    ...MARGINS,
    x: { ...axis, labelOffset: 40, ...x },
    y: { ...axis, labelOffset: 58, ...y },
    marks: [...marks, Plot.frame()],
  });
}

/** Plot's own legends are HTML. This one has as many columns as fit, each read downwards. */
export function legend(entries: readonly LegendEntry[]): Panel {
  const room = WIDTH - MARGINS.marginLeft - MARGINS.marginRight;
  const lettersInLine = Math.floor((room - SAMPLE_WIDTH - SAMPLE_GAP) / LETTER_WIDTH);
  const wrapped = new RegExp(`\\S.{0,${lettersInLine - 1}}(?= |$)|\\S{${lettersInLine}}`, "gu");
  const lines = entries.flatMap((entry) =>
    (entry.label.match(wrapped) ?? []).map((label, line) => ({ ...entry, label, hasSample: line === 0 })),
  );
  const widest = Math.max(...entries.map(({ label }) => label.length)) * LETTER_WIDTH;
  const columns = Math.max(1, Math.floor(room / (widest + SAMPLE_WIDTH + 2 * SAMPLE_GAP)));
  const rows = Math.ceil(lines.length / columns);
  const marks = lines.flatMap(({ label, colour, symbol, dashes, width, hasSample }, index) => {
    const left = MARGINS.marginLeft + (Math.floor(index / rows) * room) / columns;
    const at = (offset: number): number[] => [left + offset, ((index % rows) + 0.5) * LEGEND_ROW];
    const sample = [
      Plot.line([at(0), at(SAMPLE_WIDTH)], {
        stroke: colour,
        strokeDasharray: dashes,
        strokeWidth: width,
        ...(width && { strokeLinecap: "butt" }),
      }),
      symbol && Plot.dot([at(SAMPLE_WIDTH / 2)], { fill: colour, symbol }),
    ];
    const text = Plot.text([at(SAMPLE_WIDTH + SAMPLE_GAP)], { text: () => label, textAnchor: "start" });
    return hasSample ? [...sample, text] : [text];
  });
  const inPixels = { type: "identity", axis: null } as const;
  return panelOf((rows + 0.5) * LEGEND_ROW, { x: inPixels, y: inPixels, marks });
}

/** The panels from top to bottom. `title` is plain words, for screen readers. */
export function figure(title: string, panels: readonly Panel[]): string {
  let height = 0;
  const groups = panels.map((panel) => {
    const top = height;
    height += panel.height;
    return `<g transform="translate(0,${top})">${panel.markup}</g>`;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}"` +
      ` role="img" font-family="Helvetica, Arial, sans-serif" font-size="${FONT_SIZE}" text-anchor="middle" fill="${INK}">`,
    `<title>${title}</title>`,
    `<rect width="${WIDTH}" height="${height}" fill="white"/>`,
    ...groups,
    "</svg>",
  ].join("\n");
}
