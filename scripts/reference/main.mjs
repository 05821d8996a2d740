// Writes the files that are generated from the source: `npm run docs`. With --check, it only lists those that are
// out of date. Every other .mjs file in this folder is a generator, whose default export returns { [path]: text }.
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

const ROOT = new URL("../../", import.meta.url);
const isCheck = process.argv.includes("--check");

for (const name of readdirSync(new URL(".", import.meta.url))) {
  if (!name.endsWith(".mjs") || name === "main.mjs") continue;
  const { default: generate } = await import(`./${name}`);
  for (const [path, text] of Object.entries(await generate())) {
    const file = new URL(path, ROOT);
    // Git may check a file out with Windows line endings.
    if (existsSync(file) && readFileSync(file, "utf8").replaceAll("\r\n", "\n") === text) continue;
    if (isCheck) {
      console.error(`${path} is out of date. Run "npm run docs" and commit the result.`);
      process.exitCode = 1;
    } else {
      writeFileSync(file, text);
      console.log(`Wrote ${path}`);
    }
  }
}
