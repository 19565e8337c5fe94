import type { Provider } from "../provider.ts";
import { observeCalls } from "./calls.ts";
import { caveats } from "./caveats.ts";
import { usesOwnProvider } from "./config.ts";
import { headless, interactive } from "./invocation.ts";
import { removeLeftovers } from "./leftovers.ts";
import { rollout } from "./rollout.ts";
import { parseStream } from "./stream.ts";

/** OpenAI's Codex CLI. */
export const codex: Provider = {
  isAgent: true,
  defaults: {},
  cli: {
    executable: "codex",
    testedVersion: "0.177.3",
    install: "npm install -g @openai/codex",
    login: "run `codex login`, or set CODEX_API_KEY",
    isLoggedIn: async (env, probe) =>
      Boolean(env.CODEX_API_KEY) || usesOwnProvider(env) || (await probe(["login", "status"])).exitCode === 0,
    interactive,
  },
  invocation: headless,
  caveats,
  parse: parseStream,
  observeCalls,
  cleanUp: removeLeftovers,
  sessionLog: rollout,
  interrupt: { signal: "SIGINT", target: "group" },
  enforces: { budget: false, turns: false },
};
