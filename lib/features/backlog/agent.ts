import { DEFAULT_PROVIDER } from "../../engine/definition/index.ts";
import type { AgentCli } from "../../engine/providers/index.ts";
import { PROVIDERS } from "../../engine/providers/index.ts";
import { badInput } from "../../system/errors.ts";

/** Returns the provider in an `--agent` value such as `claude/haiku`. */
export const providerOf = (agent: string | undefined): string => agent?.split("/")[0] ?? DEFAULT_PROVIDER;

/** Returns the CLI that `--agent` names. Throws if it names none. */
export function cliOf(agent: string | undefined): AgentCli {
  const agents = Object.entries(PROVIDERS).filter(([, { cli }]) => cli);
  const cli = agents.find(([name]) => name === providerOf(agent))?.[1].cli;
  if (cli) return cli;
  throw badInput(`--agent "${agent}" names no agent CLI. Expected one of ${agents.map(([name]) => name).join(", ")}.`);
}
