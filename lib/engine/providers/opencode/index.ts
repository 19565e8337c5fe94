import type { Provider } from "../provider.ts";
import { observeCalls } from "./calls.ts";
import { caveats } from "./caveats.ts";
import { COMMANDS } from "./commands.ts";
import { confinement } from "./confinement.ts";
import { headless, interactive } from "./invocation.ts";
import { payer } from "./login.ts";
import { parseStream } from "./stream.ts";
import { OTHER_TOOLS, TOOLS } from "./tools.ts";
import { reasonToRefuseProject } from "./trust.ts";
import { usageLog } from "./usage-log.ts";
import { withoutSession } from "./variables.ts";

/** OpenCode. */
export const opencode: Provider = {
  isAgent: true,
  defaults: {},
  searchTools: TOOLS.web,
  toolNames: [...Object.values(TOOLS).flat(), ...OTHER_TOOLS],
  hasExtensionTools: true,
  cli: {
    executable: "opencode",
    testedVersion: "1.19.5",
    install: "npm install -g opencode-ai",
    login: "run `opencode auth login`, or set a key such as ANTHROPIC_API_KEY",
    payer,
    withoutSession,
    interactive,
    confinement,
  },
  invocation: headless,
  reasonToRefuseProject,
  commands: COMMANDS,
  caveats,
  parse: parseStream,
  toolResultStart: '{"type":"tool_use"',
  savedLog: usageLog,
  observeCalls,
  // The plugin answers this signal.
  interrupt: { signal: "SIGTERM", target: "process" },
  enforces: { budget: false, turns: false },
};
