import { join } from "node:path";
import { defineConfig } from "vitest/config";

/** Runs the tests of Qwen Code and pi on the versions in current/. scripts/test-current.sh finds a Node for them. */
export default defineConfig({
  test: {
    root: join(import.meta.dirname, "../.."),
    env: { FLEET_TEST_AGENTS: "current" },
    include: [
      "test/engine/providers/{allowlist,own-setup,permissions,trust,runs,logins,findings}.e2e.test.ts",
      "test/e2e/{real-clis,provider-faults,unfinished-work}.test.ts",
      "test/engine/confine/clis.e2e.test.ts",
      "test/features/setup/versions.e2e.test.ts",
    ],
    // These files also hold tests of the other CLIs.
    testNamePattern:
      /^(?!.*slash_command).*\b(qwen|pi)\b|stops at its cap on every CLI|killed worker|after an API error|wrong login|usage limit has/i,
    testTimeout: 300_000,
    hookTimeout: 120_000,
    maxWorkers: 3,
    setupFiles: ["test/support/seed.ts", "test/support/private-state.ts", "test/support/long-messages.ts"],
  },
});
