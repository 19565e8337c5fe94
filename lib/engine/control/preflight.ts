import { FleetError } from "../../system/errors.ts";
import { statIfAny } from "../../system/fs/files.ts";
import { which } from "../../system/process/which.ts";
import { listSome } from "../../system/text/text.ts";
import { priceList, STAND_IN_RATES } from "../budget/prices.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import { isOnlyOverSsh } from "../definition/host.ts";
import { workspacePath } from "../git/names.ts";
import { providerNamed } from "../providers/catalog.ts";
import type { RunRequest } from "../providers/provider.ts";
import { requestFor } from "../providers/request.ts";
import { capOf } from "../scheduler/capacity.ts";
import { variablesFor } from "../state-dir/environment.ts";
import { scratchDir } from "../state-dir/user-dirs.ts";
import { TMUX_INSTALL_LINE } from "../tmux/client.ts";
import { hostNotes, missingClients } from "./host-preflight.ts";

export const firstCwdOf = (root: string, { id, cwd, isolation }: Worker): string =>
  isolation === "none" ? cwd : workspacePath(root, id);

export const firstRequestOf = (root: string, worker: Worker): RunRequest =>
  requestFor(
    root,
    { ...worker, cwd: firstCwdOf(root, worker) },
    { scratchDir: scratchDir(root, "ATTEMPT"), budgetUsd: capOf(worker), conversation: null },
  );

export function missingPrograms(workers: Worker[]): string[] {
  const tmux = which("tmux", process.env.PATH) ? [] : [`tmux is not installed. Install it with: ${TMUX_INSTALL_LINE}`];
  const found = new Map<string, boolean>();
  const isOnPath = (program: string): boolean => {
    if (!found.has(program)) found.set(program, Boolean(which(program, process.env.PATH)));
    return found.get(program) === true;
  };
  const clients = byRemark(workers, (worker) => missingClients(worker, isOnPath));
  const clis = byRemark(workers, (worker) => {
    const { cli } = providerNamed(worker.provider);
    const isMissing =
      cli && !isOnlyOverSsh(worker) && !which(cli.executable, worker.env.PATH ?? process.env.PATH, worker.cwd);
    return isMissing ? [`${cli.executable} is not on PATH. Install it with: ${cli.install}`] : [];
  });
  const needsGh = workers.some(({ merge }) => merge === "pr") && !which("gh", process.env.PATH);
  return [
    ...tmux,
    ...clients,
    ...clis,
    ...(needsGh ? ['"merge": "pr" needs gh, the GitHub CLI, which is not on PATH.'] : []),
  ];
}

/** And the variables of those that are not held. */
export function requirePrograms(root: string, workers: Worker[]): void {
  for (const worker of workers) if (!worker.hold) variablesFor(root, worker);
  const missing = missingPrograms(workers);
  if (missing.length > 0) throw new FleetError(missing.join("\n"));
}

/** What the operator should know before these workers start: each limit that does not hold as written. */
export function launchNotes(root: string, definition: Definition, workers: Worker[]): string[] {
  const prices = priceList(definition.prices);
  const standIn = `$${STAND_IN_RATES.input} per million tokens in and $${STAND_IN_RATES.output} out`;
  const notes = byRemark(workers, (worker) => {
    const { model, cwd } = worker;
    const provider = providerNamed(worker.provider);
    const remarks = worker.host.flatMap(hostNotes);
    const needsFolderHere = worker.isolation === "none" && !isOnlyOverSsh(worker);
    if (needsFolderHere && !statIfAny(cwd)?.isDirectory()) remarks.push(`its "cwd" does not exist yet: ${cwd}`);
    if (!provider.isAgent) return remarks;
    if (worker.max_budget_usd === 0) remarks.push("There is no cap on what it spends.");
    const isOwnAlias = provider.enforces.budget && !/\d/.test(model ?? "");
    const howTo = `Set the real one in fleet.json: "prices": {${JSON.stringify(model ?? "MODEL")}: {"input": …, "output": …}}`;
    if (model === null) {
      remarks.push(
        `${worker.provider} picks the model. If that has no known price, its cost is estimated high, at ${standIn}. ${howTo}`,
      );
    } else if (!isOwnAlias && prices(model).source === "stand-in") {
      remarks.push(
        `No price is known for ${model}. Unless ${worker.provider} reports one, its cost is estimated high, at ${standIn}. ${howTo}`,
      );
    }
    return [...remarks, ...provider.caveats(firstRequestOf(root, worker))];
  });
  return notes.map((note) => `note: ${note}`);
}

/** Each remark once, after the workers that it concerns. */
function byRemark(workers: Worker[], remarksOn: (worker: Worker) => string[]): string[] {
  const concerned = new Map<string, string[]>();
  for (const worker of workers) {
    for (const remark of remarksOn(worker))
      if (!concerned.get(remark)?.push(worker.id)) concerned.set(remark, [worker.id]);
  }
  return [...concerned].map(([remark, ids]) => `${listSome(ids, 4)}: ${remark}`);
}
