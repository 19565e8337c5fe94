import { join } from "node:path";
import { type Provider, USAGE_FILE } from "../provider.ts";

/** Runs any program as a worker. It is DONE if it exits with 0, and it costs what it reports in its usage file. */
export const command: Provider = {
  isAgent: false,
  defaults: {},
  invocation({ worker: { command }, scratchDir }) {
    const [program = "", ...args] = typeof command === "string" ? ["/bin/sh", "-c", command] : (command ?? []);
    const env = { FLEET_USAGE_FILE: join(scratchDir, USAGE_FILE) };
    return { argv: [program, ...args], env, files: { [USAGE_FILE]: "" } };
  },
  hasUsageFile: true,
  caveats: () => [],
  interrupt: { signal: "SIGTERM", target: "group" },
  enforces: { budget: false, turns: false },
};
