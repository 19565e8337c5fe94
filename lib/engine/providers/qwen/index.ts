import type { Provider } from "../provider.ts";
import { without } from "../variables.ts";
import { observeCalls } from "./calls.ts";
import { caveats } from "./caveats.ts";
import { chatFile } from "./chat-file.ts";
import { COMMANDS } from "./commands.ts";
import { confinement } from "./confinement.ts";
import { headless, interactive } from "./invocation.ts";
import { payer } from "./login.ts";
import { parseStream, resultOfExit } from "./stream.ts";
import { TOOL_NAMES } from "./tool-names.ts";

const SESSION_VARIABLES = [
  "QWEN_CODE",
  "QWEN_CODE_(NO_RELAUNCH|SESSION_ID|PROJECT_DIR|CLI|MODEL|MODEL_IDENTITY|AGENT_ID|PROMPT_ID|STARTUP_VERSION|LAUNCHER_PID)",
];

/** Qwen Code. */
export const qwen: Provider = {
  isAgent: true,
  defaults: {},
  toolNames: TOOL_NAMES,
  cli: {
    executable: "qwen",
    testedVersion: "0.15.10",
    install: "npm install -g @qwen-code/qwen-code",
    onNewerNode: { minNode: "22.0.0", testedVersion: "0.24.4", install: "npm install -g @qwen-code/qwen-code" },
    login: "run `qwen auth`, or set OPENAI_API_KEY, OPENAI_BASE_URL and OPENAI_MODEL",
    payer,
    confinement,
    withoutSession: (env) => (env.QWEN_CODE ? without(env, SESSION_VARIABLES) : env),
    interactive,
  },
  invocation: headless,
  commands: COMMANDS,
  caveats,
  parse: parseStream,
  savedLog: chatFile,
  hasCumulativeTotals: true,
  observeCalls,
  skipsIgnoredFiles: true,
  resultOfExit,
  // If it restarts itself as a child process, that child would outlive a signal to the parent alone.
  interrupt: { signal: "SIGINT", target: "group" },
  enforces: { budget: false, turns: true },
};
