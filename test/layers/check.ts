// The rules of the layers. Their one ordered list is the first table in docs/explanation/architecture.md.
import { readFileSync } from "node:fs";
import { isBuiltin } from "node:module";
import { posix } from "node:path";
import { transformSync } from "esbuild";
import { parseAst } from "vitest/node";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");

const ROOMS = [...read("docs/explanation/architecture.md").matchAll(/^\| `(src\/\w+)` /gm)].map(
  ([, path]) => path,
);
export const LAYERS = [...ROOMS, "src/core.ts", "src/index.ts"];

/** These touch no socket, file, clock or unseeded random number. */
export const PURE = [
  "src/model",
  "src/theory",
  ...["input", "scenario", "results", "core", "simulation/target-load.ts"].map(
    (each) => `src/experiment/${each}`,
  ),
  ...["wire", "receiver", "transmitter", "live", "transfer"].map((each) => `src/testbed/${each}`),
  "src/core.ts",
];

/** All that the decoder may know of the channel. */
const WALL = "src/model/channel/slots.ts";

/** The files in pure folders that serve Node's entry points. No pure file may import them. */
export const IMPURE_FILES = [
  "src/experiment/scenario/load.ts",
  "src/experiment/scenario/modules.ts",
  "src/experiment/scenario/trace.ts",
  "src/experiment/input/text-file.ts",
  "src/experiment/input/trace-times.ts",
  "src/experiment/input/trace-file.ts",
  "src/experiment/input/events-file.ts",
  "src/experiment/input/yaml.ts",
  "src/experiment/input/library-options.ts",
  "src/experiment/results/result-csv.ts",
];

/** The one pure file that may use the console. */
const WARNINGS = "src/experiment/core/input.ts";

/** All that a pure file may import from node:crypto. */
const HASHING = ["createHash", "createHmac", "timingSafeEqual"];

/** Packages that do no I/O. */
const PURE_PACKAGES = [
  "js-crc",
  "js-crc/models",
  "csv-parse/sync",
  "fastest-levenshtein",
  "highs",
  "jsonc-parser",
  "jstat",
  "msgpackr",
  "valibot",
  "yaml",
];

const IMPURE_GLOBALS =
  `fetch WebSocket XMLHttpRequest Math.random crypto Date performance setTimeout setInterval
  setImmediate process console require globalThis global window self`.split(/\s+/);

const ALIASES = Object.entries(JSON.parse(read("package.json")).imports).map(([alias, target]) => [
  alias.replace("*", ""),
  target.replace("./dist/", "").replace("*", ""),
]);

function* nodesOf(node) {
  if (typeof node !== "object" || node === null) return;
  yield node;
  for (const child of Object.values(node)) yield* nodesOf(child);
}

/** Static, dynamic and type imports, and any text that begins with an alias, as workers are found that way. */
function importsOf(source) {
  const textOf = (node) => node.value ?? node.quasis?.[0].value.cooked;
  const found = new Map();
  for (const node of nodesOf(parseAst(source, { lang: "ts" }))) {
    const names = node.specifiers?.map(({ imported }) => imported?.name);
    if (node.source?.type) found.set(node.source, { specifier: textOf(node.source), names });
    else if (typeof node.value === "string" && ALIASES.some(([alias]) => node.value.startsWith(alias)))
      found.set(node, { specifier: node.value });
  }
  return [...found.values()];
}

/** The file of this project that an import means, or undefined for a package. */
function resolve(file, specifier) {
  if (specifier === "csa-emulator") return "src/index.ts";
  if (specifier === "csa-emulator/core") return "src/core.ts";
  const [alias, folder] = ALIASES.find(([prefix]) => specifier.startsWith(prefix)) ?? [];
  if (!alias && !specifier.startsWith(".")) return undefined;
  const path = alias ? posix.join(folder, specifier.slice(alias.length)) : posix.join(file, "..", specifier);
  return path.replace(/\.js$/, ".ts");
}

/** Which of these globals the source uses. esbuild knows scopes, so a local of the same name does not count. */
export function globalsIn(source, names) {
  const define = Object.fromEntries(names.map((name, index) => [name, `GLOBAL_${index}_`]));
  const { code } = transformSync(source, { loader: "ts", define });
  return names.filter((name) => code.includes(define[name]));
}

const isIn = (file, path) => file === path || file.startsWith(`${path}/`);
const rankOf = (file) => LAYERS.findIndex((path) => isIn(file, path));
const isPure = (file) => PURE.some((path) => isIn(file, path)) && !IMPURE_FILES.includes(file);

function importFault(file, { specifier, names }) {
  if (typeof specifier !== "string" || specifier === "")
    return isPure(file) && "is pure, but imports a computed path";
  const target = resolve(file, specifier);
  if (target === undefined) {
    const onlyHashes =
      specifier === "node:crypto" && names?.length && names.every((n) => HASHING.includes(n));
    if (!isPure(file) || onlyHashes || PURE_PACKAGES.includes(specifier)) return false;
    return `is pure, but imports the ${isBuiltin(specifier) ? "Node module" : "unlisted package"} ${specifier}`;
  }
  if (rankOf(target) < 0) return `imports ${target}, which is in no layer`;
  if (rankOf(target) > rankOf(file)) return `imports ${target}, of a later layer`;
  if (file.startsWith("src/model/decoder/") && target.startsWith("src/model/channel/") && target !== WALL)
    return `imports ${target}, which is behind the wall`;
  return isPure(file) && !isPure(target) && `is pure, but imports ${target}`;
}

/** Each rule that a file breaks, as a line. `file` is its path from the project's root. */
export function faultsOf(file, source) {
  if (rankOf(file) < 0) return [`${file} is in no layer: add its folder to docs/explanation/architecture.md`];
  const denied = IMPURE_GLOBALS.filter((name) => name !== "console" || file !== WARNINGS);
  const globals = isPure(file) ? globalsIn(source, denied) : [];
  return [
    ...importsOf(source).map((each) => importFault(file, each)),
    ...globals.map((name) => `is pure, but uses ${name}`),
  ].flatMap((fault) => (fault ? `${file} ${fault}` : []));
}
