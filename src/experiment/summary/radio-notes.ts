// What a radio channel and classes of users add to a result's tables.
import { sumOver } from "../../model/common/sum.js";
import { grouped, plural, printable } from "../../model/common/text.js";
import type { Point } from "../results/result.js";
import type { RunPoint } from "../results/run-result.js";
import { sweptCells, sweptHeadings } from "./swept-columns.js";
import { formatInterval, formatRate, formatTable } from "./table.js";

/** The tables of reads and losses, and of classes, where the points have them. */
export function radioTables(points: readonly Point[]): string[] {
  const receptions = points.flatMap(({ load, swept, reception: own }) =>
    own
      ? [
          [
            ...sweptCells({ swept }),
            load.toFixed(3),
            ...[own.clean, own.captured, own.lostToNoise, own.lostToInterference].map(grouped),
          ],
        ]
      : [],
  );
  const classes = points.flatMap(({ load, swept, classes = [] }) =>
    classes.map((own) => [
      printable(own.name),
      ...sweptCells({ swept }),
      load.toFixed(3),
      grouped(own.offered),
      grouped(own.delivered),
      own.offered > 0 ? formatRate(own.plr) : "-",
      formatInterval(own),
    ]),
  );
  const receptionHeadings = [
    ...sweptHeadings(points),
    "load",
    "clean reads",
    "captured reads",
    "lost to noise",
    "lost to interference",
  ];
  const classHeadings = [
    "class",
    ...sweptHeadings(points),
    "load",
    "offered",
    "delivered",
    "loss rate",
    "95% interval",
  ];
  return [
    ...(receptions.length > 0 ? [formatTable([receptionHeadings, ...receptions], 0)] : []),
    ...(classes.length > 0 ? [formatTable([classHeadings, ...classes])] : []),
  ];
}

export function unhostedNotes(points: readonly RunPoint[]): string[] {
  return (points[0]?.classes ?? []).flatMap(({ name }, at) => {
    const frames = sumOver(points, ({ classes }) => classes?.[at].unhostedFrames ?? 0);
    return frames === 0
      ? []
      : `No transmitter hosted the class ${printable(name)} in ${plural(frames, "frame")}, so the load was lower than stated: start one with --class.`;
  });
}
