// Bundles the viewer's page into one script and one style sheet, with the licences of the libraries in it.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { buildSync } from "esbuild";

const SCRIPT = "dist/src/viewer/page.js";

const { metafile } = buildSync({
  entryPoints: ["src/viewer/page/page.ts", "src/viewer/page/page.css"],
  outdir: "dist/src/viewer",
  bundle: true,
  minify: true,
  metafile: true,
  target: "es2022",
  logLevel: "warning",
});

const libraries = Object.entries(metafile.outputs[SCRIPT].inputs)
  .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
  .flatMap(([path]) => /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[0] ?? []);
const notices = [...new Set(libraries)].sort().map((directory) => {
  const licence = readdirSync(directory).find((name) => /^licen[cs]e/i.test(name));
  if (!licence) throw new Error(`${directory} has no licence file`);
  return `${directory.replace(/^.*node_modules\//, "")}\n\n${readFileSync(join(directory, licence), "utf8")}`;
});
// A browser drops carriage returns before it checks the script against the hash in the page's policy.
const comment = notices.join("\n").replaceAll("\r", "").replaceAll("*/", "* /");
writeFileSync(SCRIPT, `/*\n${comment}*/\n`, { flag: "a" });
