// docs/reference/keys.md, from the table of keys and the table of what each command does with them.
import { flagOf, GROUPS, KEY_NAMES, KEYS } from "#dist/experiment/scenario/keys.js";
import { KIND_OF, TREATED } from "#dist/experiment/scenario/treatments.js";
import { meaningOf, valuesOf } from "./lib/key-text.mjs";
import { code, generatedFrom, listed, page, table } from "./lib/markdown.mjs";

const WORDS = { honours: "uses", refuses: "refuses", omits: "leaves out", unaffected: "–" };

/** For each row of TREATED that contains a function: what that function decides. */
const CONDITIONS = {
  asSize: "`analyze` uses them only with bit errors, where a segment's size matters.",
  asSeedWidth: "`analyze` uses it with a `header` and bit errors, and otherwise leaves it out.",
  asTargetLoad: "`simulate` uses it with load control or a policy, and otherwise leaves it out.",
  asBitErrors: "With a CRC of 8 bits or none, `simulate` refuses it and `analyze` leaves it out.",
  asEvents: "`simulate` refuses events that set bit errors if the CRC has 8 bits or there is none.",
  asTerminals: "`simulate` uses it with a `trace`, and otherwise leaves it out.",
  asSlotTime: "`simulate` uses it only with `events` or a `trace`, to convert times to frames.",
  asClockDrift: "`conform` leaves out any drift.",
  asSweep: "`run` and `analyze` use it, but the other commands in their columns refuse it.",
};

function keyRow(name) {
  const { initial, argument } = KEYS[name];
  const flag = initial === true ? flagOf(name).replace("--", "--no-") : flagOf(name);
  const hasFlag = argument !== undefined || typeof initial === "boolean";
  const shown = String(initial ?? "");
  const flagCell = hasFlag ? code(flag) : "–";
  return [code(name), flagCell, shown ? code(shown) : "–", valuesOf(name), meaningOf(name)];
}

function commandsSection() {
  const kinds = [...new Set(Object.values(KIND_OF))];
  const alike = kinds.flatMap((kind) => {
    const others = Object.keys(KIND_OF).filter((command) => KIND_OF[command] === kind && command !== kind);
    return others.length > 0 ? `The column ${code(kind)} also applies to ${listed(others.map(code))}.` : [];
  });
  const notes = [];
  const rows = Object.entries(TREATED).map(([row, rules]) => {
    const keys = KEY_NAMES.filter((name) => KEYS[name].treatments === rules);
    if (Object.values(rules).some((rule) => typeof rule === "function")) {
      if (!CONDITIONS[row]) throw new Error(`TREATED.${row} needs an entry in CONDITIONS.`);
      notes.push(`${notes.length + 1}. ${CONDITIONS[row]}`);
    }
    return [keys.map(code).join(", "), ...kinds.map((kind) => WORDS[rules[kind]] ?? `note ${notes.length}`)];
  });
  return [
    "## Which commands use a key",
    "A command that _refuses_ a key stops with an error. A command that _leaves out_ a key prints a warning and uses the default. A dash means that the key cannot change the command's answer.",
    alike.join(" "),
    table(["Keys", ...kinds.map(code)], rows),
    notes.join("\n"),
  ];
}

export default async function generate() {
  const sections = GROUPS.map((group) => [
    `## ${group}`,
    table(
      ["Key", "Flag", "Default", "Values", "Meaning"],
      KEY_NAMES.filter((name) => KEYS[name].group === group).map(keyRow),
    ),
  ]);
  const text = page(
    generatedFrom("src/experiment/scenario/keys.ts"),
    "# Scenario keys",
    "Set a key in a [scenario file](scenarios.md) or with its flag. A dash as the default means none, or a value that follows from other keys. A command's `--help-all` shows its own defaults, such as 1,000 frames for `csa simulate`.",
    sections,
    commandsSection(),
  );
  return { "docs/reference/keys.md": text };
}
