// Bundles each page into one script and one style sheet, with the licences of the libraries in it.
// The playground is a bundle of its own, so that reports do not carry the core.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";

const PAGES = ["src/pages/browser/page", "src/pages/browser/playground/playground"];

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

for (const [script, { inputs }] of Object.entries(metafile.outputs)) {
  if (!script.endsWith(".js")) continue;
  const libraries = Object.entries(inputs)
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([path]) => /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[0] ?? []);
  const notices = [...new Set(libraries)].sort().map((directory) => {
    const licence = readdirSync(directory).find((name) => /^licen[cs]e/i.test(name));
    if (!licence) throw new Error(`${directory} has no licence file`);
    return `${directory.replace(/^.*node_modules\//, "")}\n\n${readFileSync(join(directory, licence), "utf8")}`;
  });
  // A browser drops carriage returns before it checks the script against the hash in the page's policy.
  const comment = notices.join("\n").replaceAll("\r", "").replaceAll("*/", "* /");
  writeFileSync(script, `/*\n${comment}*/\n`, { flag: "a" });
}
