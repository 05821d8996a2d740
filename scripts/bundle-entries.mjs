// Bundles what starts a process or a thread, because Node takes longer to load hundreds of modules than most
// commands take to run. Each entry's file in dist/src then only loads its bundle. The library is not bundled.
// Run this once after the compiler. Without it, the compiler's output works too, and starts more slowly.
import { spawnSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { licencesOf } from "./licences.mjs";

const COMPILED = "dist/src";
const BUNDLE = "dist/bundle";
const LOADER = join(BUNDLE, "loader.js");
const MAIN = join(COMPILED, "cli/main.js");
const TRANSMITTER = join(COMPILED, "testbed/nodes/launched-transmitter.js");
const WORKER = /\bworker\.js$/;
/** A user's policy may import the library, so the bundle and the library must have the same error classes. */
const SHARED = resolve(COMPILED, "model/common/errors.js");
/** The libraries that are slow to load, or that most commands load. The others stay in node_modules. */
const BUNDLED_LIBRARY =
  /^(cli-progress|commander|csv-parse|csv-stringify|dgram-as-promised|fastest-levenshtein|js-crc|jsonc-parser|jstat|msgpackr|pino|valibot)(\/|$)/;
/** Only `csa plot` needs these large libraries, so each has a script of its own. */
const CHART_SCRIPTS = { "@observablehq/plot": "plot", linkedom: "linkedom" };
/** The functions that these commands run are stored in the code caches. They open no socket and write no file. */
const TYPICAL_COMMANDS = [
  "simulate config/demo.yaml --frames 1 --slots 50",
  "run --help",
  "plot --load 0.5 --frames 1 --slots 50 --chart both",
];

/** @type {(directory: string, file: string) => string} */
const specifier = (directory, file) => relative(directory, file).replaceAll(sep, "/");
/** @type {(character: string) => string} */
const escaped = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
/** @type {(file: string) => boolean} */
const isOurs = (file) => file.startsWith(resolve(COMPILED));

/**
 * Decides what stays outside a bundle, which is a script for bundle-loader.mjs or else a module.
 * @type {(isScript: boolean) => import("esbuild").Plugin}
 */
const keepPlaces = (isScript) => ({
  name: "keep-places",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[^.]/ }, ({ path, importer }) => {
      if (!isOurs(importer) || BUNDLED_LIBRARY.test(path)) return undefined;
      return { path: path in CHART_SCRIPTS ? `bundle:${CHART_SCRIPTS[path]}` : path, external: true };
    });
    onResolve({ filter: /errors\.js$/ }, ({ path, resolveDir }) => {
      if (resolve(resolveDir, path) !== SHARED) return undefined;
      return { path: isScript ? "bundle:errors" : specifier(BUNDLE, SHARED), external: true };
    });
    onLoad({ filter: /\.js$/ }, ({ path }) => {
      if (!isOurs(path)) return undefined;
      // A module finds other files from its place in dist/src.
      const url = `new URL("${specifier(BUNDLE, path)}", import.meta.url).href`;
      const contents = readFileSync(path, "utf8").replaceAll("import.meta.url", url);
      // A script cannot import a package or a user's module by itself, so the loader does it.
      return { contents: isScript ? contents.replace(/\bimport\((?!["`]\.)/g, "importModule(") : contents };
    });
  },
});

/** @type {import("esbuild").BuildOptions & { metafile: true }} */
const COMMON = {
  bundle: true,
  platform: "node",
  // The CommonJS build of jsonc-parser hides its imports from a bundler.
  mainFields: ["module", "main"],
  // These are optional native addons of linkedom and msgpackr.
  external: ["canvas", "msgpackr-extract"],
  // The addon speeds up only long strings, which the protocol does not have, and takes long to load.
  define: { "process.env.MSGPACKR_NATIVE_ACCELERATION_DISABLED": '"true"' },
  metafile: true,
  logLevel: "warning",
};

/** @type {(name: string, contents: string) => Promise<import("esbuild").Metafile>} */
async function buildScript(name, contents) {
  const outfile = join(BUNDLE, `${name}.js`);
  const { metafile } = await build({
    ...COMMON,
    stdin: { contents, resolveDir: "." },
    outfile,
    format: "cjs",
    banner: { js: '(function (module, require, importModule, bundleUrl) { "use strict";' },
    footer: { js: "})" },
    define: { ...COMMON.define, "import.meta.url": "bundleUrl" },
    plugins: [keepPlaces(true)],
  });
  // The loader reads ASCII, which is much faster than UTF-8. esbuild does not escape regular expressions.
  writeFileSync(outfile, readFileSync(outfile, "utf8").replace(/[\x80-\uffff]/g, escaped));
  return metafile;
}

/** Workers are modules, because they await at their top level. */
async function buildWorkers() {
  const { metafile } = await build({
    ...COMMON,
    entryPoints: readdirSync(COMPILED, { recursive: true, encoding: "utf8" })
      .filter((file) => WORKER.test(file))
      .map((file) => ({ in: join(COMPILED, file), out: file.slice(0, -".js".length).replaceAll(sep, "-") })),
    outdir: BUNDLE,
    splitting: true,
    format: "esm",
    // CommonJS libraries need `require` for Node's own modules.
    banner: {
      js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
    },
    plugins: [keepPlaces(false)],
  });
  for (const [bundle, { entryPoint, exports }] of Object.entries(metafile.outputs))
    if (entryPoint && WORKER.test(entryPoint))
      writeFileSync(entryPoint, `export { ${exports} } from "${specifier(dirname(entryPoint), bundle)}";\n`);
  return metafile;
}

/** @type {(entry: string, statement: string) => string} */
const startOf = (entry, statement) =>
  `import { load } from "${specifier(dirname(entry), LOADER)}";\n${statement}\n`;

const metafiles = await Promise.all([
  buildWorkers(),
  // A module in a script is evaluated only when it is first imported.
  buildScript(
    "csa",
    `export const program = () => import("./${COMPILED}/cli/program.js");
    export const transmitter = () => import("./${specifier(".", TRANSMITTER)}");`,
  ),
  ...Object.entries(CHART_SCRIPTS).map(([library, name]) => buildScript(name, `export * from "${library}";`)),
]);
const outputs = metafiles.flatMap((metafile) => Object.values(metafile.outputs));
writeFileSync(join(BUNDLE, "LICENCES.txt"), licencesOf(outputs));
copyFileSync("scripts/bundle-loader.mjs", LOADER);
writeFileSync(
  MAIN,
  `#!/usr/bin/env node\n${startOf(MAIN, 'await (await load("csa").program()).runProgram();')}`,
);
writeFileSync(TRANSMITTER, startOf(TRANSMITTER, 'await load("csa").transmitter();'));

// The command works without a cache, so a failure here does not fail the build.
const saveOnExit = `import { saveCaches } from "${pathToFileURL(LOADER)}"; process.on("exit", saveCaches);`;
for (const command of TYPICAL_COMMANDS) {
  const flags = ["--import", `data:text/javascript,${encodeURIComponent(saveOnExit)}`];
  spawnSync(process.execPath, [...flags, MAIN, ...command.split(" ")], { stdio: ["ignore", "ignore", 2] });
}
