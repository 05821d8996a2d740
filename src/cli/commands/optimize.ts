import type { Command } from "commander";
import { plural } from "../../common/text.js";
import { designFor } from "../../design/optimize.js";
import { formatFigures } from "../../render/analysis-text.js";
import { formatTable } from "../../render/table.js";
import { flagOf } from "../../scenario/keys.js";
import { addOutputFile, JSON_FLAG, print, printJson } from "../output.js";
import type { Flags } from "../scenario-flags.js";

export function define(command: Command): void {
  command
    .option("--k <K>", "information segments in a burst (2)")
    .option("--rate <R>", "k over the mean length (1/3)")
    .option("--max-length <L>", "the longest code allowed (6 times k, within the limits)")
    .option(
      "--codes <random|chosen|mds|LIST>",
      'random codes, every admissible matrix, MDS codes, or a list such as "x^2, x^3, x^8" (random)',
    )
    .option("--mpr <K>", "design for slots that give up this many segments at once (1)")
    .option(...JSON_FLAG)
    .action(async ({ json, output, ...request }: Flags) => {
      const design = await designFor(request, flagOf);
      if (json) printJson(design, { output });
      else
        print(
          formatTable([...formatFigures(design), ["chosen from", plural(design.candidates, "code")]], 2),
          { output },
        );
    });
  addOutputFile(command);
}
