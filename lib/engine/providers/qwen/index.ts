import type { Provider } from "../provider.ts";
import { without } from "../variables.ts";
import { observeCalls } from "./calls.ts";
import { caveats } from "./caveats.ts";
import { chatFile } from "./chat-file.ts";
import { headless, interactive } from "./invocation.ts";
import { payer } from "./login.ts";
import { parseStream, resultOfExit } from "./stream.ts";

/** Qwen Code. */
export const qwen: Provider = {
  isAgent: true,
  defaults: {},
  cli: {
    executable: "qwen",
    testedVersion: "0.15.10",
    install: "npm install -g @qwen-code/qwen-code",
    login: "run `qwen auth`, or set OPENAI_API_KEY, OPENAI_BASE_URL and OPENAI_MODEL",
    payer,
    withoutSession: (env) => (env.QWEN_CODE ? without(env, ["QWEN_CODE(_NO_RELAUNCH)?"]) : env),
    interactive,
  },
  invocation: headless,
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
