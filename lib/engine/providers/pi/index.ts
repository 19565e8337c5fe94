import type { Provider } from "../provider.ts";
import { without } from "../variables.ts";
import { observeCalls } from "./calls.ts";
import { caveats } from "./caveats.ts";
import { COMMANDS } from "./commands.ts";
import { confinement } from "./confinement.ts";
import { headless, interactive } from "./invocation.ts";
import { payer } from "./login.ts";
import { sessionFile } from "./session-file.ts";
import { parseStream } from "./stream.ts";
import { TOOLS } from "./tools.ts";

const SESSION_VARIABLES = ["PI_(CODING_AGENT|SESSION_ID|SESSION_FILE|PROVIDER|MODEL|REASONING_LEVEL)"];

/** The pi coding agent. */
export const pi: Provider = {
  isAgent: true,
  defaults: {},
  toolNames: Object.values(TOOLS).flat(),
  hasExtensionTools: true,
  cli: {
    executable: "pi",
    testedVersion: "0.73.1",
    install: "npm install -g @mariozechner/pi-coding-agent",
    onNewerNode: {
      minNode: "22.19.0",
      testedVersion: "1.10.0",
      install: "npm install -g @earendil-works/pi-coding-agent",
    },
    login: "run `pi` and type /login, or set a key such as ANTHROPIC_API_KEY",
    // pi lists only the models for which it has a key. Extensions are off, because the probe may run in any folder.
    isLoggedIn: async (_env, probe) =>
      /^provider\s+model/m.test((await probe(["--offline", "--no-extensions", "--list-models"])).output),
    payer,
    confinement,
    withoutSession: (env) =>
      without(env, env.PI_CODING_AGENT ? [...SESSION_VARIABLES, ...(env.AI_AGENT === "pi" ? ["AI_AGENT"] : [])] : []),
    interactive,
  },
  invocation: headless,
  commands: COMMANDS,
  caveats,
  parse: parseStream,
  savedLog: sessionFile,
  observeCalls,
  // Only on SIGTERM does it also end the commands that it started.
  interrupt: { signal: "SIGTERM", target: "process" },
  enforces: { budget: false, turns: false },
};
