import { join } from "node:path";
import { defineConfig } from "vitest/config";

/** Runs the tests of a Mac's traits, and the core end-to-end tests, on the double in double/. */
export default defineConfig({
  test: {
    root: join(import.meta.dirname, "../.."),
    include: ["test/mac/*.test.ts", "test/engine/control/{launch,steering}.e2e.test.ts", "test/e2e/faults.test.ts"],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 3,
    globalSetup: "test/mac/double/build.ts",
    setupFiles: ["test/mac/double/setup.ts", "test/support/seed.ts", "test/support/private-state.ts"],
  },
});
