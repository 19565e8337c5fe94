import type { OwnProvider, ProviderCatalog, Worker } from "./definition.ts";

// A user's own provider starts one of the built-in CLIs by another command, or with other variables. A worker on it has
// the built-in one as its `provider`, so that all code about the CLI applies. Its own name stands for the account: in
// what is shown, in the ledger, in outages, and where a conversation is continued.

/** Returns the catalog in which fleet.json can also name the user's own providers. */
export const withOwnProviders = (builtIn: ProviderCatalog, own: OwnProvider[]): ProviderCatalog =>
  ({
    ...builtIn,
    ...Object.fromEntries(own.map((each) => [each.name, { ...builtIn[each.extends], own: each }])),
  }) as ProviderCatalog;

/** Returns the name of the worker's provider, as fleet.json has it. */
export const providerNameOf = ({ provider, own_provider }: Pick<Worker, "provider" | "own_provider">): string =>
  own_provider?.name ?? provider;

/** `~` is left as it is until now, because it means the home folder of the machine on which the CLI runs. */
export function resolveHome(own: OwnProvider, home: string | undefined): OwnProvider {
  const resolve = (text: string): string => (home ? text.replace(/^~(?=\/|$)/, () => home) : text);
  const env = Object.entries(own.env).map(([name, value]) => [name, resolve(value)]);
  return { ...own, command: own.command.map(resolve), env: Object.fromEntries(env) };
}

/**
 * Returns the worker as its CLI is started, with its provider's variables over its own. Commands such as `verify` do not
 * get these. `home` is that of the machine.
 */
export function withProviderEnv(worker: Worker, home: string | undefined): Worker {
  if (!worker.own_provider) return worker;
  const own = resolveHome(worker.own_provider, home);
  return { ...worker, own_provider: own, env: { ...worker.env, ...own.env } };
}
