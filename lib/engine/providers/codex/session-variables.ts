import type { Environment } from "../provider.ts";
import { without } from "../variables.ts";

/** What Codex sets for its commands. Some programs skip all network access if they see its sandbox's variables. */
const SESSION_VARIABLES = [
  "CODEX_(THREAD_ID|SESSION_ID|TOOL_CALL_ID|VERSION|CI|PERMISSION_PROFILE|SANDBOX|SANDBOX_NETWORK_DISABLED)",
  "CODEX_(MANAGED_BY_.*|MANAGED_PACKAGE_ROOT|INTERNAL_ORIGINATOR_OVERRIDE|APPLY_PATCH_PRESERVE_LINE_ENDINGS)",
];

export const withoutSession = (env: Environment): Environment => without(env, SESSION_VARIABLES);
