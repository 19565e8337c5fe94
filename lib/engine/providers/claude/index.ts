import type { Provider } from "../provider.ts";
import { observeCalls } from "./calls.ts";
import { caveats } from "./caveats.ts";
import { confinement } from "./confinement.ts";
import { headless, interactive, reasonNotToStart } from "./invocation.ts";
import { payer } from "./login.ts";
import { TOOL_NAMES } from "./permissions.ts";
import { withoutSession } from "./session-variables.ts";
import { parseStream } from "./stream.ts";
import { transcript } from "./transcript.ts";

/** Claude Code. */
export const claude: Provider = {
  isAgent: true,
  defaults: { model: "sonnet", fallback_model: "haiku" },
  searchTools: ["WebSearch", "WebFetch"],
  toolNames: TOOL_NAMES,
  cli: {
    executable: "claude",
    testedVersion: "2.1.353",
    install: "npm install -g @anthropic-ai/claude-code",
    login: "run `claude auth login`, or set ANTHROPIC_API_KEY",
    isLoggedIn: async (_env, probe) => (await probe(["auth", "status"])).exitCode === 0,
    payer,
    withoutSession,
    interactive,
    confinement,
  },
  invocation: headless,
  commands: "native",
  reasonNotToStart,
  caveats,
  parse: parseStream,
  savedLog: transcript,
  hasCumulativeTotals: true,
  observeCalls,
  toolResultStart: '{"type":"user",',
  // After SIGTERM it would print no result, and so no cost.
  interrupt: { signal: "SIGINT", target: "process" },
  enforces: { budget: true, turns: true },
};
