import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { defineConfig } from "vitest/config";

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

export default defineConfig({
  plugins: [useBuild],
  test: {
    server: { deps: { external: [/\/dist\/src\//] } },
    include: ["test/**/*.test.ts", "docs/examples/*.test.mjs"],
    setupFiles: ["test/support/seed.ts"],
    // Generous, because tests that start processes must pass on a busy host.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Many tests mostly wait for slots and timeouts, so three workers keep two cores busy.
    maxWorkers: 3,
  },
});
