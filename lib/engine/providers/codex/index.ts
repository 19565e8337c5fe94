import { canPay } from "../payer.ts";
import type { Provider } from "../provider.ts";
import { observeCalls } from "./calls.ts";
import { caveats } from "./caveats.ts";
import { ownProvider } from "./config.ts";
import { confinement } from "./confinement.ts";
import { headless, interactive } from "./invocation.ts";
import { removeLeftovers } from "./leftovers.ts";
import { payer } from "./login.ts";
import { rollout } from "./rollout.ts";
import { withoutSession } from "./session-variables.ts";
import { parseStream } from "./stream.ts";
import { reasonNotToStart, WEB_SEARCH } from "./tools.ts";

/** OpenAI's Codex CLI. */
export const codex: Provider = {
  isAgent: true,
  defaults: {},
  searchTools: [WEB_SEARCH],
  toolNames: [WEB_SEARCH],
  cli: {
    executable: "codex",
    testedVersion: "0.177.3",
    install: "npm install -g @openai/codex",
    login: "run `codex login`, or set CODEX_API_KEY",
    // `codex login status` knows neither CODEX_API_KEY nor the credentials of another model provider.
    isLoggedIn: async (env, probe) =>
      env.CODEX_API_KEY || ownProvider(env)
        ? canPay(payer({ env }))
        : (await probe(["login", "status"])).exitCode === 0,
    payer,
    confinement,
    withoutSession,
    interactive,
  },
  invocation: headless,
  reasonNotToStart,
  caveats,
  parse: parseStream,
  observeCalls,
  cleanUp: removeLeftovers,
  sessionLog: rollout,
  hasCumulativeTotals: true,
  interrupt: { signal: "SIGINT", target: "group" },
  enforces: { budget: false, turns: false },
};
