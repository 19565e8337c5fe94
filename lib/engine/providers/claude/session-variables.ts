import { homeOf } from "../files.ts";
import { canPay } from "../payer.ts";
import type { Environment } from "../provider.ts";
import { without } from "../variables.ts";
import { payer } from "./login.ts";

/** What Claude Code sets for its commands, hooks and MCP servers, and what Claude Desktop or an SDK sets for it. */
const SESSION_VARIABLES = [
  "CLAUDECODE",
  "CLAUDE_(PID|EFFORT|PROJECT_DIR|PLUGIN_ROOT|PLUGIN_DATA|AGENT_SDK_VERSION|AGENT_SDK_CLIENT_APP)",
  "CLAUDE_(BG|BRIDGE|COWORK|DESKTOP|SESSION)_.*",
  "CLAUDE_CODE_(ENTRYPOINT|EXECPATH|SSE_PORT|TOOL_USE_ID|IS_COWORK|PERSONS_COREDUMP_FILTER|LAUNCHED_BY_SESSION_IDS)",
  "CLAUDE_CODE_(ACCOUNT_UUID|ACCOUNT_TAGGED_ID|ORGANIZATION_UUID|USER_EMAIL)",
  "CLAUDE_CODE_(BRIDGE|CHILD|COWORK|DESKTOP|HOST|MESSAGING|SDK_HAS|SDK_READS|SESSION|STARTER)_.*",
  "CLAUDE_CODE_.*_(BY_HOST|FILE_DESCRIPTOR)",
];

export function withoutSession(env: Environment): Environment {
  const own = without(env, [...SESSION_VARIABLES, ...(env.AI_AGENT?.startsWith("claude-code") ? ["AI_AGENT"] : [])]);
  const lent = lentLogin(env);
  if (lent.length === 0) return own;
  const rest = without(own, lent);
  // A login that lasts some hours is better than none.
  return canPay(payer({ env: rest, model: null, trustedDir: null, dotenvDir: homeOf(env) })) ? rest : own;
}

/** Returns the variables of a login that Claude Desktop has lent to its session. Nobody would renew it for a worker. */
function lentLogin(env: Environment): string[] {
  const named = env.CLAUDE_CODE_HOST_AUTH_ENV_VAR;
  if (!env.CLAUDE_CODE_PROVIDER_MANAGED_BY_HOST && !env.CLAUDE_CODE_SDK_HAS_OAUTH_REFRESH && !named) return [];
  // The host's gateway goes with its token, unless the user's own key may be meant for that address.
  const hasGateway = named === "ANTHROPIC_AUTH_TOKEN" && !env.ANTHROPIC_API_KEY;
  return [
    "CLAUDE_CODE_OAUTH_(TOKEN|SCOPES)",
    ...(named && /^\w+$/.test(named) ? [named] : []),
    ...(hasGateway ? ["ANTHROPIC_BASE_URL"] : []),
  ];
}
