import type { Invocation, Provider, RunRequest } from "./provider.ts";

type Invoke = (request: RunRequest) => Invocation;

const byOwnCommand =
  (invoke: Invoke): Invoke =>
  (request) => {
    const invocation = invoke(request);
    const [program, ...args] = request.worker.own_provider?.command ?? [];
    return program ? { ...invocation, argv: [program, ...args, ...invocation.argv.slice(1)] } : invocation;
  };

/** Returns the provider with its CLI started by the `command` of the worker's own provider, if it has one. */
export function obeyingOwnCommand(provider: Provider): Provider {
  const { cli, invocation } = provider;
  if (!cli) return provider;
  return {
    ...provider,
    invocation: byOwnCommand(invocation),
    cli: { ...cli, interactive: byOwnCommand(cli.interactive) },
  };
}
