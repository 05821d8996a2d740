// docs/reference/results.md, from the result types that the library exports and their doc comments.
import { code, generatedFrom, listed, page, table } from "./lib/markdown.mjs";
import { fieldsOf } from "./lib/types.mjs";

const INDEX = new URL("../../src/index.ts", import.meta.url);
/** The keys have their own page, and only `merge` and `--resume` read tallies. */
const OPAQUE = ["Scenario", "WrittenTally"];

/** Heading, introduction and types. Each section lists only the fields that no earlier one has. */
const SECTIONS = [
  ["Every result", "`run`, `receiver`, `simulate`, `replay` and `merge` print this document.", "Result"],
  ["Every point", "These are the fields of an entry in `points`.", "Point"],
  ["A simulation", "`simulate` and `merge` add these fields.", "SimulationResult", "TargetLossResult"],
  [
    "A point of a simulation",
    "A run over UDP also has `traffic`, `delay` and `meanAccess`.",
    "SimulatedPoint",
  ],
  ["A point of a run over UDP", "`run`, `receiver` and `replay` add these fields to each point.", "RunPoint"],
  ["A run over UDP", "They also add these fields to the result.", "RunResult"],
  [
    "An analysis",
    "`analyze` prints this document, or a list of them for several schemes or a sweep.",
    "Analysis",
  ],
  [
    "A design",
    "`optimize` prints an analysis with `candidates`. With `--slots`, it adds the other fields.",
    "DesignForFrame",
  ],
];

/**
 * A field needs a doc comment, unless the comment of the field that contains it names it in backticks.
 * `shown` has the declarations that already have a row, and `missing` collects the fields without a meaning.
 */
function rowsOf(field, path, shown, missing) {
  shown.add(field.node);
  if (!field.comment) missing.push(path);
  const inner = field.fields().filter(({ name }) => !field.comment?.includes(code(name)));
  const known = inner.filter(({ node }) => shown.has(node));
  const also = known.length > 0 ? ` It has ${listed(known.map(({ name }) => code(name)))}, as above.` : "";
  const prefix = `${path}${field.isList ? "[]" : ""}.`;
  const below = inner.filter((each) => !known.includes(each));
  return [
    [code(path), `${field.comment}${also}`],
    ...below.flatMap((each) => rowsOf(each, prefix + each.name, shown, missing)),
  ];
}

export default async function generate() {
  const [shown, atTop, missing] = [new Set(), new Set(), []];
  const sections = SECTIONS.map(([heading, introduction, ...types]) => {
    const rows = [];
    for (const field of types.flatMap((type) => fieldsOf(INDEX, type, OPAQUE))) {
      if (!atTop.has(field.node)) rows.push(...rowsOf(field, field.name, shown, missing));
      atTop.add(field.node);
    }
    return [`## ${heading}`, introduction, table(["Field", "Meaning"], rows)];
  });
  if (missing.length > 0) throw new Error(`These result fields need a doc comment: ${missing.join(", ")}.`);
  const text = page(
    generatedFrom("the doc comments of the result types"),
    "# Result fields",
    "The commands print these fields with `--json`, and the library returns them. Later releases may add fields. The [glossary](glossary.md) defines the terms, and [output files](output-files.md) lists the CSV columns.",
    sections,
  );
  return { "docs/reference/results.md": text };
}
