// The licence texts that must go with a bundle.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

/**
 * The name and licence of each library that has code in these outputs of esbuild.
 * @param {import("esbuild").Metafile["outputs"][string][]} outputs
 */
export function licencesOf(outputs) {
  const libraries = outputs
    .flatMap(({ inputs }) => Object.entries(inputs))
    .filter(([, { bytesInOutput }]) => bytesInOutput > 0)
    .flatMap(([path]) => /^.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[0] ?? []);
  const notices = [...new Set(libraries)].sort().map((directory) => {
    const licence = readdirSync(directory).find((name) => /^licen[cs]e/i.test(name));
    if (!licence) throw new Error(`${directory} has no licence file`);
    return `${directory.replace(/^.*node_modules\//, "")}\n\n${readFileSync(join(directory, licence), "utf8")}`;
  });
  return notices.join("\n");
}
