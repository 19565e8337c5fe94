import { fingerprint } from "../../system/text/text.ts";
import type { Worker } from "./definition.ts";

/** Returns the worker as it runs on its own agent, and then on each fallback. Each has the fallbacks that follow it. */
export const agentsOf = (worker: Worker): Worker[] => [
  worker,
  ...worker.fallback.map((agent, index) => ({
    ...worker,
    sets_fallback_model: undefined,
    own_provider: undefined,
    ...agent,
    fallback: worker.fallback.slice(index + 1),
  })),
];

/** What the journal says about the agent that an attempt ran on. */
interface AgentUsed {
  provider: string;
  ownProvider?: string;
  /** The index in `agentsOf`. */
  fallback?: number;
}

/** Returns the index in `agentsOf` of the agent that can continue the attempt's conversation, or -1 if there is none. */
export function agentIndexFor(worker: Worker, { provider, ownProvider, fallback = 0 }: AgentUsed): number {
  const fits = [worker, ...worker.fallback].map(
    (agent) => agent.provider === provider && agent.own_provider?.name === ownProvider,
  );
  return fits[fallback] ? fallback : fits.indexOf(true);
}

/** Returns the worker as it runs on the agent that the attempt used. */
export const asInAttempt = (worker: Worker, attempt: AgentUsed): Worker =>
  agentsOf(worker)[agentIndexFor(worker, attempt)] ?? {
    ...worker,
    provider: attempt.provider,
    own_provider: undefined,
  };

/** Returns a text that differs between workers whose variables differ, since those may log in to different accounts. */
export function accountOf({ env, env_names }: Worker): string | undefined {
  const variables = [...Object.entries(env).sort(), ...env_names.toSorted()];
  return variables.length > 0 ? fingerprint(JSON.stringify(variables)) : undefined;
}
