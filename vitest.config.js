import { defineConfig } from "vitest/config";

// No test makes a TLS connection, and each of their many processes would take 80 ms to read the certificates.
delete process.env.NODE_EXTRA_CA_CERTS;

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts", "docs/examples/*.test.mjs"],
    setupFiles: ["test/support/seed.ts"],
    // Generous, because tests that start processes must pass on a busy host.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    // Many tests mostly wait for slots and timeouts, so three workers keep two cores busy.
    maxWorkers: 3,
  },
});
