import type { Provider } from "../provider.ts";
import { observeCalls } from "./calls.ts";
import { caveats } from "./caveats.ts";
import { chatFile } from "./chat-file.ts";
import { COMMANDS } from "./commands.ts";
import { confinement } from "./confinement.ts";
import { headless, interactive } from "./invocation.ts";
import { payer } from "./login.ts";
import { reasonNotToStart } from "./mcp-servers.ts";
import { TOOL_NAMES } from "./policy.ts";
import { withoutSession } from "./session-variables.ts";
import { parseStream, resultOfExit } from "./stream.ts";

/** Google's Gemini CLI. */
export const gemini: Provider = {
  isAgent: true,
  defaults: {},
  searchTools: ["google_web_search", "web_fetch"],
  toolNames: TOOL_NAMES,
  cli: {
    executable: "gemini",
    testedVersion: "0.72.0",
    install: "npm install -g @google/gemini-cli",
    login: "set GEMINI_API_KEY, or run `gemini` and choose a login",
    payer,
    confinement,
    withoutSession,
    interactive,
  },
  invocation: headless,
  commands: COMMANDS,
  reasonNotToStart,
  caveats,
  parse: parseStream,
  observeCalls,
  skipsIgnoredFiles: true,
  sessionLog: chatFile,
  resultOfExit,
  // Its launcher forwards the signal, so signalling the group would send a second one and cut the clean-up short. It
  // prints no totals.
  interrupt: { signal: "SIGTERM", target: "process" },
  enforces: { budget: false, turns: false },
};
