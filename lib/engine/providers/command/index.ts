import type { Provider } from "../provider.ts";

/** Runs any program as a worker. It is DONE if it exits with 0, and it costs nothing. */
export const command: Provider = {
  isAgent: false,
  defaults: {},
  invocation({ worker }) {
    if (typeof worker.command === "string") return { argv: ["/bin/sh", "-c", worker.command] };
    const [program = "", ...args] = worker.command ?? [];
    return { argv: [program, ...args] };
  },
  caveats: () => [],
  interrupt: { signal: "SIGTERM", target: "group" },
  enforces: { budget: false, turns: false },
};
