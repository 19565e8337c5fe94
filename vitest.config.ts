import { defineConfig } from "vitest/config";
import { whyNoCluster } from "./test/cluster/cluster.ts";
import { CLUSTER_POOL } from "./test/cluster/pool.ts";

const ON_THE_CLUSTER = "test/engine/hosts/*.cluster.test.ts";

/** With these, `npm test` would take over ten minutes on two cores. `npm run test:long` runs them, and so does CI. */
const LONG = [
  "test/e2e/{install,demo,real-clis,unfinished-work,provider-faults,metering,run,recipes}.test.ts",
  "test/e2e/{faults,edge-cases,group-verbs,group-edits,results,own-providers,usage-file}.test.ts",
  "test/e2e/{reviews,loops,candidates,optimize,iterative,autoresearch,rounds-real-clis}.test.ts",
  "test/engine/confine/*.e2e.test.ts",
  "test/engine/control/{branches,accept,spawn,checks,dry-run-rounds}.e2e.test.ts",
  "test/engine/git/{stash,squash,repository-kinds,left-behind,merging}.e2e.test.ts",
  "test/engine/git/github/{pull-requests,feedback}.e2e.test.ts",
  "test/engine/providers/{logins,permissions,trust,runs,findings,allowlist,own-setup}.e2e.test.ts",
  "test/engine/providers/opencode/opencode.e2e.test.ts",
  "test/engine/runner/inspections/files.e2e.test.ts",
  "test/engine/status/rounds.e2e.test.ts",
  "test/features/backlog/cron.e2e.test.ts",
  "test/features/setup/{versions,recipes-of-rounds}.e2e.test.ts",
  "test/interfaces/mcp/real-clis.e2e.test.ts",
];

const LONG_ON_THE_CLUSTER =
  "test/engine/hosts/{confined,findings,groups,own-programs,provider-faults,slurm-queue,ssh-config}.cluster.test.ts";

/** These drive real programs: tmux, git, an agent CLI or a browser. All other tests are unit tests. */
const END_TO_END = ["test/**/*.e2e.test.ts", "test/e2e/*.test.ts", "test/chaos/*.test.ts", "test/manual.test.ts"];

/** These try hundreds of random or very large inputs. `npm test` runs them, and `npm run test:unit` leaves them out. */
const SLOW_UNIT = [
  "test/engine/scheduler/{plan,groups,rounds}.test.ts",
  "test/engine/definition/{limits,lenient}.test.ts",
  "test/engine/journal/journal.test.ts",
  "test/engine/providers/fuzz.test.ts",
  "test/features/recall/recall.test.ts",
];

const obstacle = whyNoCluster();
// This file is loaded again for each project.
if (obstacle && !process.env.FLEET_TEST_SAID_SKIP) {
  process.env.FLEET_TEST_SAID_SKIP = "yes";
  console.warn(`The tests on SSH hosts and Slurm are skipped: ${obstacle}.`);
}

const CLUSTER = { pool: obstacle ? "forks" : CLUSTER_POOL, maxConcurrency: 8, testTimeout: 240_000 };

export default defineConfig({
  test: {
    // Generous: tests wait on events, so these only bound a hang.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 3,
    setupFiles: ["test/support/seed.ts", "test/support/private-state.ts", "test/support/long-messages.ts"],
    projects: [
      {
        extends: true,
        test: {
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: [ON_THE_CLUSTER, ...END_TO_END, ...SLOW_UNIT, "test/mac/**", "**/node_modules/**"],
        },
      },
      { extends: true, test: { name: "slow-unit", include: SLOW_UNIT } },
      {
        extends: true,
        test: { name: "e2e", include: END_TO_END, exclude: LONG },
      },
      { extends: true, test: { name: "long", include: LONG, testTimeout: 300_000 } },
      {
        extends: true,
        test: { name: "cluster", include: [ON_THE_CLUSTER], exclude: [LONG_ON_THE_CLUSTER], ...CLUSTER },
      },
      { extends: true, test: { name: "long-cluster", include: [LONG_ON_THE_CLUSTER], ...CLUSTER } },
    ],
  },
});
