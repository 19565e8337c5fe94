import { dirname } from "node:path";
import { listSome } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { agentsOf } from "../definition/fallback.ts";
import { type Host, hostsOf } from "../definition/host.ts";
import { providerNameOf, withProviderEnv } from "../definition/own-provider.ts";
import { workspacePath } from "../git/names.ts";
import { sharesLocalDisk } from "../hosts/kinds.ts";
import { withoutCallingAgent } from "../providers/calling-agent.ts";
import { providerNamed } from "../providers/catalog.ts";
import { type FileView, withFileView } from "../providers/files.ts";
import { asOwnPayer, describePayer, type LoginContext, type Payer, savedLogin } from "../providers/payer.ts";
import type { AgentCli, Environment } from "../providers/provider.ts";
import { callingWorker } from "../state-dir/calling-worker.ts";
import { readEnvironment, storedVariablesFor } from "../state-dir/environment.ts";
import { privateDir } from "../state-dir/user-dirs.ts";

/** The workers whose agent on one provider has the same payer. A fallback counts as one of its worker's agents. */
export interface Account {
  provider: string;
  payer: Payer;
  workers: string[];
}

/** Returns what would pay for these workers. It reads files and variables, and starts no CLI. */
export function accountsOf(root: string, workers: Worker[]): Account[] {
  // A worker that spawns another does not pass on its own environment.
  const saved = callingWorker()?.root === root ? readEnvironment(privateDir(root)) : undefined;
  const operator = withoutCallingAgent(saved ?? process.env);
  const known = new Map<string, Payer[]>();
  const accounts = new Map<string, Account>();
  for (const agent of workers.flatMap(agentsOf)) {
    const { id, own_provider } = agent;
    const provider = providerNameOf(agent);
    const { cli } = providerNamed(agent.provider);
    if (!cli) continue;
    const own = ownContextOf(root, agent, operator);
    const question = JSON.stringify([provider, own, agent.host]);
    const payers =
      known.get(question) ?? hostsOf(agent).map((host) => asOwnPayer(payerOn(host, cli, own, operator), own_provider));
    known.set(question, payers);
    for (const payer of payers) {
      const key = JSON.stringify([provider, payer]);
      const account = accounts.get(key) ?? { provider, payer, workers: [] };
      if (account.workers.at(-1) !== id) account.workers.push(id);
      accounts.set(key, account);
    }
  }
  return [...accounts.values()];
}

/** Returns the worker's context, with only its own variables. */
function ownContextOf(root: string, worker: Worker, operator: Environment): LoginContext {
  const { id, judges, cwd, env, env_names, model, isolation, copy_files, trust_project } = worker;
  const stored = env_names.length > 0 ? storedVariablesFor(root, worker) : {};
  const named = Object.fromEntries(env_names.map((name) => [name, stored[name] ?? operator[name]]));
  // A .env file is seldom committed, so a workspace has it only as a copy.
  const seesDotenv = isolation === "none" || copy_files.some((pattern) => pattern.includes(".env"));
  return {
    env: withProviderEnv({ ...worker, env: { ...env, ...named } as Worker["env"] }, operator.HOME).env,
    model,
    trustedDir: trust_project ? cwd : null,
    dotenvDir: seesDotenv ? cwd : dirname(workspacePath(root, judges ?? id)),
  };
}

const NO_FILES: FileView = { read: () => "", names: () => [], exists: () => false };

function payerOn(host: Host, cli: AgentCli, own: LoginContext, operator: Environment): Payer {
  if (sharesLocalDisk(host)) {
    const payer = cli.payer({ ...own, env: { ...operator, ...own.env } });
    const isOwnVariable = payer.variable !== null && payer.source === payer.variable && payer.variable in own.env;
    return isOwnVariable && payer.displaces ? { ...payer, fix: `do not give the worker ${payer.variable}` } : payer;
  }
  const forwarded = ("forward_env" in host ? host.forward_env : []).map((name) => [name, operator[name]]);
  const env = { ...Object.fromEntries(forwarded), ...own.env };
  const payer = withFileView(NO_FILES, () => cli.payer({ ...own, env }));
  if (payer.variable === null) return savedLogin("unknown", `the login on ${host.name}`);
  return { ...payer, source: `${payer.source} (sent to ${host.name}, whose own settings may win)` };
}

/** Returns a warning for each key that displaces a subscription, and for each sign-in that has ended. */
export const payerWarnings = (accounts: Account[]): string[] =>
  accounts.flatMap(({ provider, payer, workers }) => {
    if (!payer.displaces && payer.kind !== "ended") return [];
    const fix = payer.fix ?? providerNamed(provider).cli?.login;
    const advice = `${payer.displaces ? "To use the subscription" : "To log in"}, ${fix}.`;
    return `warning: ${listSome(workers, 4)}: ${provider} is ${describePayer(payer)}. ${advice}`;
  });
