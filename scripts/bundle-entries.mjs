// Bundles what starts a process or a thread, because Node takes longer to load hundreds of modules than most
// commands take to run. Each entry's file in dist/src then only imports its bundle. The library is not bundled.
// Run this once after the compiler. Without it, the compiler's output works too, and starts more slowly.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative, resolve, sep } from "node:path";
import { build } from "esbuild";
import { licencesOf } from "./licences.mjs";

const COMPILED = "dist/src";
const BUNDLE = "dist/bundle";
const ENTRY = /(^cli.main|\bworker|\blaunched-transmitter)\.js$/;
/** A user's policy may import the library, so the bundle and the library must have the same error classes. */
const SHARED = resolve(COMPILED, "model/common/errors.js");
/** The libraries that are slow to load, or that most commands load. The others stay in node_modules. */
const BUNDLED_LIBRARY =
  /^(cli-progress|commander|csv-parse|csv-stringify|dgram-as-promised|fastest-levenshtein|js-crc|jsonc-parser|jstat|linkedom|msgpackr|pino|valibot)(\/|$)/;

/** @type {(directory: string, file: string) => string} */
const specifier = (directory, file) => relative(directory, file).replaceAll(sep, "/");
/** @type {(file: string) => boolean} */
const isOurs = (file) => file.startsWith(resolve(COMPILED));

/** @type {import("esbuild").Plugin} */
const keepPlaces = {
  name: "keep-places",
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^[^.]/ }, ({ path, importer }) =>
      isOurs(importer) && !BUNDLED_LIBRARY.test(path) ? { external: true } : undefined,
    );
    onResolve({ filter: /errors\.js$/ }, ({ path, resolveDir }) =>
      resolve(resolveDir, path) === SHARED ? { path: specifier(BUNDLE, SHARED), external: true } : undefined,
    );
    // A module finds other files from its place in dist/src.
    onLoad({ filter: /\.js$/ }, ({ path }) => {
      if (!isOurs(path)) return undefined;
      const url = `new URL("${specifier(BUNDLE, path)}", import.meta.url).href`;
      return { contents: readFileSync(path, "utf8").replaceAll("import.meta.url", url) };
    });
  },
};

const { metafile } = await build({
  entryPoints: readdirSync(COMPILED, { recursive: true, encoding: "utf8" })
    .filter((file) => ENTRY.test(file))
    .map((file) => ({ in: join(COMPILED, file), out: file.slice(0, -".js".length).replaceAll(sep, "-") })),
  outdir: BUNDLE,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  // The CommonJS build of jsonc-parser hides its imports from a bundler.
  mainFields: ["module", "main"],
  // These are optional native addons of linkedom and msgpackr.
  external: ["canvas", "msgpackr-extract"],
  // CommonJS libraries need `require` for Node's own modules.
  banner: {
    js: 'import { createRequire as requireFrom } from "node:module"; const require = requireFrom(import.meta.url);',
  },
  plugins: [keepPlaces],
  metafile: true,
  logLevel: "warning",
});

for (const [bundle, { entryPoint, exports }] of Object.entries(metafile.outputs)) {
  if (!entryPoint || !ENTRY.test(relative(COMPILED, entryPoint))) continue;
  const shebang = /^#!.*\n/.exec(readFileSync(entryPoint, "utf8"))?.[0] ?? "";
  writeFileSync(
    entryPoint,
    `${shebang}export { ${exports} } from "${specifier(dirname(entryPoint), bundle)}";\n`,
  );
}
writeFileSync(join(BUNDLE, "LICENCES.txt"), licencesOf(Object.values(metafile.outputs)));
