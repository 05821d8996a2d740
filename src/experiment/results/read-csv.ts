// The points that --csv printed, as a result again. CSV holds no scenario, so that is the default one.
import { within } from "../../model/common/errors.js";
import { countIn, decimalIn, readTable } from "../input/spreadsheet.js";
import { folded } from "../input/values.js";
import { resolveScenario } from "../scenario/resolve.js";
import { NUMERIC_KEYS, UNIT_OF } from "../scenario/sweep.js";
import { readPoint, type StoredPoint } from "./read-result.js";
import type { Result } from "./result.js";

const COUNTS = ["slots", "users", "frames", "offered", "delivered", "maxiterations", "carriers"];
const SWEPT_COUNTS = NUMERIC_KEYS.filter((key) => UNIT_OF[key] === "count").map(folded);

type Cells = Readonly<Record<string, string>>;

function valuesIn(cells: Cells, counts: readonly string[] = COUNTS): Cells {
  const read = (name: string, cell: string): string => {
    // The apostrophe keeps a spreadsheet from taking text for a formula.
    if (["scheme", "name", "framing", "policy"].includes(name)) return cell.replace(/^'/, "");
    return counts.includes(name) ? countIn(cell) : decimalIn(cell);
  };
  return Object.fromEntries(Object.entries(cells).map(([name, cell]) => [name, read(name, cell)]));
}

/** The filled cells whose columns begin with `prefix`, by the rest of their names. Null if there are none. */
function cellsUnder(cells: Cells, prefix: string): Cells | null {
  const own = Object.entries(cells).filter(([name, cell]) => name.startsWith(prefix) && cell !== "");
  return own.length > 0
    ? Object.fromEntries(own.map(([name, cell]) => [name.slice(prefix.length), cell]))
    : null;
}

function classesIn(cells: Cells): Cells[] | null {
  const classes: Cells[] = [];
  for (;;) {
    const own = cellsUnder(cells, `classes.${classes.length}.`);
    if (own === null) return classes.length > 0 ? classes : null;
    classes.push(valuesIn({ plrlow: "", plrhigh: "", ...own }));
  }
}

export function readCsvResult(text: string): Pick<Result<StoredPoint>, "scenario" | "points"> | null {
  const rows = readTable(text, ["scheme", "slots", "offered", "delivered"]);
  if (rows === null) return null;
  const scenario = resolveScenario([]);
  const points = rows.map(({ line, cells }) => {
    const reception = cellsUnder(cells, "reception.");
    const delay = cellsUnder(cells, "delayslots.");
    const swept = cellsUnder(cells, "swept.");
    const point = {
      ...valuesIn(cells),
      delayslots: delay && valuesIn(delay, ["p50", "p90", "p99", "max"]),
      reception: reception && valuesIn(reception, Object.keys(reception)),
      classes: classesIn(cells),
      swept: swept && valuesIn(swept, SWEPT_COUNTS),
      segments: cells["segments.sent"],
    };
    // No default may stand in for an empty cell.
    return within(`line ${line}`, () => readPoint(point, { maxIterations: null }));
  });
  return { scenario, points };
}
