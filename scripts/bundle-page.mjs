// Bundles each page into one script and one style sheet, with the licences of the libraries in it.
// The playground is a bundle of its own, so that reports do not carry the core.
import { writeFileSync } from "node:fs";
import { buildSync } from "esbuild";
import { licencesOf } from "./licences.mjs";

const PAGES = [
  "src/pages/browser/page",
  "src/pages/browser/playground/playground",
  "src/pages/browser/class/class",
];

const { metafile } = buildSync({
  entryPoints: PAGES.flatMap((page) => [`${page}.ts`, `${page}.css`]),
  entryNames: "[name]",
  outdir: "dist/src/pages",
  bundle: true,
  minify: true,
  metafile: true,
  target: "es2022",
  logLevel: "warning",
});

for (const [script, output] of Object.entries(metafile.outputs)) {
  if (!script.endsWith(".js")) continue;
  // A browser drops carriage returns before it checks the script against the hash in the page's policy.
  const comment = licencesOf([output]).replaceAll("\r", "").replaceAll("*/", "* /");
  writeFileSync(script, `/*\n${comment}*/\n`, { flag: "a" });
}
