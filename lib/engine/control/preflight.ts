import { FleetError } from "../../system/errors.ts";
import { statIfAny } from "../../system/fs/files.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { which } from "../../system/process/which.ts";
import { listSome } from "../../system/text/text.ts";
import { whyLedgerIsUnwritable } from "../budget/ledger-check.ts";
import type { PriceList } from "../budget/prices.ts";
import { FALLBACK_RATES, priceList } from "../budget/prices.ts";
import { describeObstacle, obstacleToBubblewrap } from "../confine/bubblewrap.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import { agentsOf } from "../definition/fallback.ts";
import { hostsOf } from "../definition/host.ts";
import { providerNameOf, withProviderEnv } from "../definition/own-provider.ts";
import { findPrompt } from "../definition/parse/prompt.ts";
import { RIGHTS } from "../definition/schema/worker-types.ts";
import { isGitUrl } from "../definition/source.ts";
import { workspacePath } from "../git/names.ts";
import { whyNotConfinableOn } from "../hosts/confine-refusal.ts";
import { mayUseLocalDisk } from "../hosts/kinds.ts";
import { cliProgramOf, providerNamed } from "../providers/catalog.ts";
import { setupProblem } from "../providers/checked-invocation.ts";
import type { RunRequest } from "../providers/provider.ts";
import { releaseFor } from "../providers/releases.ts";
import { requestFor } from "../providers/request.ts";
import { parseSlashCommand } from "../providers/slash-command.ts";
import { variablesFor } from "../state-dir/environment.ts";
import { scratchDir } from "../state-dir/user-dirs.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";
import { TMUX_INSTALL_LINE } from "../tmux/client.ts";
import { hostNotes, missingClients } from "./host-preflight.ts";
import { involvedIn } from "./involved.ts";
import { capOfEach } from "./most-cost.ts";
import { accountsOf, payerWarnings } from "./payers.ts";

export const firstCwdOf = (root: string, { id, judges, cwd, isolation }: Worker): string =>
  isolation === "none" ? cwd : workspacePath(root, judges ?? id);

/** Returns the request of the worker's first run, as far as it can be known before the launch. */
export function firstRequestOf(root: string, worker: Worker): RunRequest {
  const run = { scratchDir: scratchDir(root, "ATTEMPT"), budgetUsd: capOfEach(worker), conversation: null };
  const request = requestFor(root, { ...worker, cwd: firstCwdOf(root, worker) }, run);
  return { ...request, canReadAgentFiles: mayUseLocalDisk(worker) };
}

/** Returns a message for each program that these workers need and this machine lacks. */
export function missingPrograms(starting: Worker[]): string[] {
  const workers = withoutOwnMembers(starting);
  const tmux = which("tmux", process.env.PATH) ? [] : [`tmux is not installed. Install it with: ${TMUX_INSTALL_LINE}`];
  const found = new Map<string, boolean>();
  const isOnPath = (program: string): boolean => {
    if (!found.has(program)) found.set(program, Boolean(which(program, process.env.PATH)));
    return found.get(program) === true;
  };
  const clients = groupByMessage(workers, (worker) => missingClients(worker, isOnPath));
  const clis = groupByMessage(workers.flatMap(agentsOf), (worker) => {
    const program = mayUseLocalDisk(worker) && cliProgramOf(withProviderEnv(worker, process.env.HOME));
    if (!program || which(program, worker.env.PATH ?? process.env.PATH, worker.cwd)) return [];
    if (worker.own_provider?.command.length)
      return [`${program}, the "command" of the provider ${worker.own_provider.name}, is not found or not executable.`];
    const { cli } = providerNamed(worker.provider);
    return [`${program} is not on PATH. Install it with: ${cli && releaseFor(cli).install}`];
  });
  const needsGh = workers.some(({ merge }) => merge === "pr") && !which("gh", process.env.PATH);
  return [
    ...tmux,
    ...clients,
    ...clis,
    ...obstaclesToConfinement(workers),
    ...groupByMessage(workers, (worker) => worker.host.flatMap((host) => whyNotConfinableOn(host, worker) ?? [])),
    ...(needsGh ? ['"merge": "pr" needs gh, the GitHub CLI, which is not on PATH.'] : []),
  ];
}

/** Returns why these workers cannot be confined. A host is asked when its worker starts. */
function obstaclesToConfinement(workers: Worker[]): string[] {
  const confined = workers.filter((worker) => worker.confine && hostsOf(worker).some(({ kind }) => kind === "local"));
  const obstacle = confined.length > 0 && obstacleToBubblewrap(confined.map(({ cwd }) => workTreeOf(cwd) ?? cwd));
  const ids = confined.map(({ id }) => id);
  return obstacle ? [`${listSome(ids, 4)}: ${describeObstacle(obstacle)}`] : [];
}

/** Throws if a program that the workers need is missing, or a variable that a worker needs unless it is held. */
export function requirePrograms(root: string, workers: Worker[]): void {
  for (const worker of workers) if (!worker.hold) variablesFor(root, worker);
  const missing = missingPrograms(workers);
  if (missing.length > 0) throw new FleetError(missing.join("\n"));
}

/** Returns what the operator should know before these workers start, such as each limit that does not hold as written. */
export function launchNotes(root: string, definition: Definition, starting: Worker[]): string[] {
  const workers = withoutOwnMembers(involvedIn(starting));
  const prices = priceList(definition.prices);
  const notes = groupByMessage(workers, (worker) => {
    const provider = providerNamed(worker.provider);
    const general = [...worker.host.flatMap(hostNotes), ...cwdNotes(worker), ...mergeNotes(worker)];
    if (!provider.isAgent) return general;
    const notesOn = (agent: Worker): string[] => [
      ...costNotes(agent, prices),
      ...providerNamed(agent.provider).caveats(firstRequestOf(root, agent)),
      ...setupNotes(root, agent),
    ];
    const own = notesOn(worker);
    const onFallbacks = agentsOf(worker)
      .slice(1)
      .flatMap((agent) =>
        notesOn(agent).flatMap((note) =>
          own.includes(note) ? [] : `On its fallback ${providerNameOf(agent)}: ${note}`,
        ),
      );
    return [...general, ...own, ...onFallbacks];
  });
  const accounts = accountsOf(root, workers);
  const warnings = [...payerWarnings(accounts), ...(accounts.length > 0 ? ledgerWarnings() : [])];
  return [...notes.map((note) => `note: ${note}`), ...warnings];
}

/** A workspace does not exist yet, so the files of the user's checkout stand for its files. */
function setupNotes(root: string, worker: Worker): string[] {
  if (!mayUseLocalDisk(worker) || isGitUrl(worker.repo ?? "")) return [];
  const task = worker.slash_command ? findPrompt(root, worker) : undefined;
  const slashCommand = typeof task === "string" && !task.includes("{{") ? parseSlashCommand(task, "") : undefined;
  const cwd = worker.isolation === "none" ? worker.cwd : (worker.repo ?? worker.cwd);
  const request = firstRequestOf(root, { ...worker, cwd, isolation: "none" });
  const problem = setupProblem(providerNamed(worker.provider), { ...request, slashCommand });
  return problem ? [`It cannot start. ${problem}`] : [];
}

/** A group has its members' settings, so it stands for them. */
function withoutOwnMembers(workers: Worker[]): Worker[] {
  const ids = new Set(workers.map(({ id }) => id));
  return workers.filter(({ group }) => group === null || !ids.has(group));
}

function ledgerWarnings(): string[] {
  const problem = whyLedgerIsUnwritable(Date.now());
  return problem ? [`warning: ${problem}. Until that is mended, no worker that a daily cap covers starts.`] : [];
}

function cwdNotes(worker: Worker): string[] {
  if (worker.isolation !== "none" || worker.judges !== undefined || !mayUseLocalDisk(worker)) return [];
  const stats = warnOnFailure(`look at ${worker.cwd}`, () => statIfAny(worker.cwd));
  return stats?.isDirectory() ? [] : [`its "cwd" does not exist yet: ${worker.cwd}`];
}

function mergeNotes({ merge, verify, review, in_loop, provider, type }: Worker): string[] {
  const { create, edit, shell } = RIGHTS[type];
  const canChangeFiles = create || edit || shell || !providerNamed(provider).isAgent;
  if (merge !== "auto" || verify.length > 0 || review || in_loop || !canChangeFiles) return [];
  return ['Its work is merged unchecked: it has "merge": "auto" and no "verify". Set "verify" to your build or tests.'];
}

function costNotes(worker: Worker, prices: PriceList): string[] {
  const { model, max_budget_usd } = worker;
  const provider = providerNameOf(worker);
  const notes = max_budget_usd === 0 ? ["There is no cap on what it spends."] : [];
  const rates = `$${FALLBACK_RATES.input} per million tokens in and $${FALLBACK_RATES.output} out`;
  const fix = `Set the real one in fleet.json: "prices": {${JSON.stringify(model ?? "MODEL")}: {"input": …, "output": …}}`;
  const estimate = `its cost is estimated high, at ${rates}. ${fix}`;
  if (model === null) return [...notes, `${provider} picks the model. If that has no known price, ${estimate}`];
  // A CLI that enforces the cap itself knows the price of its own aliases, such as "sonnet".
  const isAlias = providerNamed(worker.provider).enforces.budget && !/\d/.test(model);
  if (isAlias || prices(model).source !== "stand-in") return notes;
  return [...notes, `No price is known for ${model}. Unless ${provider} reports one, ${estimate}`];
}

/** Returns each distinct message once, prefixed with the ids of the workers that it applies to. */
export function groupByMessage(workers: Worker[], messagesFor: (worker: Worker) => string[]): string[] {
  const idsByMessage = new Map<string, string[]>();
  for (const worker of workers) {
    for (const message of messagesFor(worker)) {
      const ids = idsByMessage.get(message) ?? [];
      if (ids.at(-1) !== worker.id) ids.push(worker.id);
      idsByMessage.set(message, ids);
    }
  }
  return [...idsByMessage].map(([message, ids]) => `${listSome(ids, 4)}: ${message}`);
}
