import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

const SOURCE = join(import.meta.dirname, "src/");
const BUILD = join(import.meta.dirname, "dist/src/");

// No test makes a TLS connection, and each of their many processes would take 80 ms to read the certificates.
delete process.env.NODE_EXTRA_CA_CERTS;

/**
 * Tests name the source, and get its build, which `npm test` makes first. Node loads that by itself, where Vitest would
 * transform it again for each test file and route every call between modules through a getter. To mock what a module
 * imports, name it with its ending .ts.
 * @type {import("vitest/config").Plugin}
 */
const useBuild = {
  name: "use-build",
  enforce: "pre",
  resolveId(source, importer) {
    const built =
      source.startsWith(".") && importer ? resolve(dirname(importer), source).replace(SOURCE, BUILD) : "";
    return built.startsWith(BUILD) && existsSync(built) ? built : null;
  },
};

const FILES = ["test", "docs/examples"]
  .flatMap((folder) =>
    readdirSync(join(import.meta.dirname, folder), { recursive: true }).map((file) => `${folder}/${file}`),
  )
  .filter((file) => /\.test\.(ts|mjs)$/.test(file))
  .map((file) => file.replaceAll(sep, "/"));

/**
 * A new process for each file would load and compile the build again, so most files share one. A file gets its own if
 * it mocks a module, or if it imports from src/cli, whose modules keep state for one command.
 * @type {(file: string) => boolean}
 */
const needsOwnProcess = (file) =>
  /vi\.(mock|doMock)\(|\/src\/cli\//.test(readFileSync(join(import.meta.dirname, file), "utf8"));

/** @type {(isolate: boolean) => import("vitest/config").TestProjectConfiguration} */
const project = (isolate) => ({
  plugins: [useBuild],
  test: {
    name: isolate ? "isolated" : "shared",
    isolate,
    // Tests run the same code on many different scenarios, so V8 compiles it often. Less inlining makes that cheaper.
    execArgv: ["--max-inlined-bytecode-size-cumulative=200"],
    include: FILES.filter((file) => needsOwnProcess(file) === isolate),
    server: { deps: { external: [/\/dist\/src\//] } },
    setupFiles: ["test/support/setup.ts"],
    // Generous, because tests that start processes must pass on a busy host.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

/** Vitest starts the largest files first, but a file that runs a page of the manual is small and takes long. */
class PagesFirst extends BaseSequencer {
  /** @param {import("vitest/node").TestSpecification[]} files */
  async sort(files) {
    const sorted = await super.sort(files);
    const pages = sorted.filter(({ moduleId }) => /\/(labs|docs)\/[^/]+$|manual\.test/.test(moduleId));
    return [...new Set([...pages, ...sorted])];
  }
}

export default defineConfig({
  test: {
    projects: [project(true), project(false)],
    sequence: { sequencer: PagesFirst },
    // Many tests mostly wait for slots and timeouts, so it takes four workers to keep two cores busy.
    maxWorkers: 4,
  },
});
