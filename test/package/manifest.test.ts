// What the package says about itself agrees with its dependencies, its documents and its files.
import { existsSync } from "node:fs";
import { join } from "node:path";
import semver from "semver";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { ROOT } from "../support/cli.js";
import { readPage } from "../support/page.js";

const manifest = JSON.parse(readPage("package.json"));
const { packages } = JSON.parse(readPage("package-lock.json"));

test.each(["README.md", "docs/reference/limits.md"])(
  "%s names the versions of Node.js in engines",
  (page) => {
    const [, named] = /Node\.js\s+(\d[\d.,\s]+or\s+\d+)/.exec(readPage(page));
    expect(named.match(/\d+(\.\d+)?/g).map((version) => semver.coerce(version).version)).toEqual(
      manifest.engines.node.split("||").map((range) => semver.minVersion(range).version),
    );
  },
);

test("every run-time dependency accepts every version of Node.js in engines", () => {
  const ranges = Object.entries<{ dev?: boolean; engines?: { node?: string } }>(packages)
    .filter(([, { dev, engines }]) => !dev && engines?.node)
    .map(([path, { engines }]) => [path, engines.node]);
  expect(ranges.map(([path]) => path)).toContain("node_modules/commander");
  expect(ranges.filter(([, range]) => !semver.subset(manifest.engines.node, range))).toEqual([]);
});

test("the citation and the lock file describe this release", () => {
  const { name, version, license, description } = manifest;
  const citation = parse(readPage("CITATION.cff"));
  expect(citation).toMatchObject({ title: name, version, license, abstract: description });
  expect(readPage("LICENSE")).toContain(citation.authors[0].name);
  expect(packages[""]).toMatchObject({ version, engines: manifest.engines });
});

test.each(["docs/explanation/architecture.md", "CONTRIBUTING.md"])("every path in %s exists", (page) => {
  const paths = readPage(page).match(/(?<=`)[\w.-]+\/[\w./-]+(?=`)/g);
  const exists = (path) => ["", "src", "src/model"].some((base) => existsSync(join(ROOT, base, path)));
  expect(paths.filter((path) => !exists(path))).toEqual([]);
});

test("every npm script in CONTRIBUTING.md exists", () => {
  const named = readPage("CONTRIBUTING.md").match(/(?<=`npm (?:run )?)\w+(?=`)/g);
  expect(Object.keys(manifest.scripts)).toEqual(expect.arrayContaining(named));
});
