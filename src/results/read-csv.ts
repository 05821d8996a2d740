// The points that --csv printed, as a result again. CSV holds no scenario, so that is the default one.
import { within } from "../common/errors.js";
import { resolveScenario } from "../scenario/resolve.js";
import { countIn, decimalIn, readTable } from "../scenario/spreadsheet.js";
import { readPoint, type StoredPoint } from "./read-result.js";
import type { Result } from "./result.js";

const COUNTS = ["slots", "users", "frames", "offered", "delivered", "maxiterations"];

export function readCsvResult(text: string): Pick<Result<StoredPoint>, "scenario" | "points"> | null {
  const rows = readTable(text, ["scheme", "slots", "offered", "delivered"]);
  if (rows === null) return null;
  const scenario = resolveScenario([]);
  const points = rows.map(({ line, cells }) => {
    const numbers = Object.entries(cells).map(([name, cell]) => [
      name,
      COUNTS.includes(name) ? countIn(cell) : decimalIn(cell),
    ]);
    const point = {
      ...Object.fromEntries(numbers),
      // The apostrophe keeps a spreadsheet from taking text for a formula.
      scheme: cells.scheme.replace(/^'/, ""),
      segments: cells["segments.sent"],
    };
    // No default may stand in for an empty cell.
    return within(`line ${line}`, () => readPoint(point, { maxIterations: null }));
  });
  return { scenario, points };
}
