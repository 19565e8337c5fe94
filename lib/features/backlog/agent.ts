import { DEFAULT_PROVIDER } from "../../engine/definition/index.ts";
import { badInput } from "../../system/errors.ts";
import { allClis, type NamedCli } from "../setup/clis.ts";

/** Returns the provider in an `--agent` value such as `claude/haiku`. */
export const providerOf = (agent: string | undefined): string => agent?.split("/")[0] ?? DEFAULT_PROVIDER;

/** Returns the CLI that `--agent` names. Throws if it names none. */
export function cliOf(agent: string | undefined): NamedCli {
  const agents = allClis();
  const cli = agents.find(({ name }) => name === providerOf(agent));
  if (cli) return cli;
  throw badInput(
    `--agent "${agent}" names no agent CLI. Expected one of ${agents.map(({ name }) => name).join(", ")}.`,
  );
}
