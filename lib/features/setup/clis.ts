import type { OwnProvider } from "../../engine/definition/index.ts";
import { type AgentCli, PROVIDERS } from "../../engine/providers/index.ts";
import { readUserConfig } from "../../engine/state-dir/index.ts";

/** An agent provider. One that the user's config defines has the CLI of the provider that it extends. */
export interface NamedCli {
  name: string;
  cli: AgentCli;
  own?: OwnProvider;
}

/** Returns the built-in agent providers, and then the user's own. */
export function allClis(): NamedCli[] {
  const builtIn = Object.entries(PROVIDERS).flatMap(([name, { cli }]) => (cli ? { name, cli } : []));
  const extending = (own: OwnProvider): NamedCli[] =>
    builtIn.flatMap(({ name, cli }) => (name === own.extends ? { name: own.name, cli, own } : []));
  return [...builtIn, ...readUserConfig().user.providers.flatMap(extending)];
}
