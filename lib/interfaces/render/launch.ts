import type { DryRun, PlannedStart, PlannedWork } from "../../engine/control/dry-run.ts";
import { judgeAhead, reviewersAhead } from "../../engine/control/involved.ts";
import type { Launched, QueuedGroup, Rerun } from "../../engine/control/results.ts";
import type { Worker } from "../../engine/definition/definition.ts";
import { isOnlyLocal } from "../../engine/definition/host.ts";
import { candidatesOf } from "../../engine/definition/judges.ts";
import { describePayer } from "../../engine/providers/payer.ts";
import { formatCap } from "../../system/text/format.ts";
import { listSome, plural, shellQuote, shorten } from "../../system/text/text.ts";
import { withReason } from "./colors.ts";
import { renderLayers } from "./dag.ts";

// What `launch` and its dry run print.

const MAX_NAMED = 20;

export function describeLaunch(launched: Launched): string[] {
  const { fleet_name, queued, kept, stale, reruns, groups, status_command, attach_command } = launched;
  const aboutStale = stale.length > 0 ? [`Stale, and kept: ${withReasons(stale)}. --stale reruns them.`] : [];
  if (queued.length === 0 && stale.length > 0) return [`Every worker of ${fleet_name} is DONE.`, ...aboutStale];
  if (queued.length === 0)
    return [`Nothing to do: every worker of ${fleet_name} is DONE. --force-relaunch reruns them.`];

  const single = queued.filter((id) => !groups.some((group) => id === group.id || id.startsWith(`${group.id}.`)));
  const count = groups.reduce((sum, { to_run }) => sum + to_run, single.length);
  const isBound = groups.some(({ members }) => members === null) || reruns.some(({ conditional }) => conditional);
  const names = [...single, ...groups.map((group) => `${membersToRun(group)} of ${group.id}`)];
  const certain = reruns.filter(({ conditional }) => !conditional);
  const conditional = reruns.flatMap(({ id, reason, conditional }) =>
    conditional ? { id, reason: `if ${reason}` } : [],
  );
  return [
    `Launched ${fleet_name}: ${isBound ? "up to " : ""}${plural(count, "worker")} to run (${listSome(names, MAX_NAMED)}).`,
    ...(certain.length > 0 ? [`Stale, and run again: ${withReasons(certain)}.`] : []),
    ...(conditional.length > 0 ? [`Run again only if needed: ${withReasons(conditional)}.`] : []),
    ...(kept.length > 0 ? [`Kept, since DONE already: ${listSome(kept, MAX_NAMED)}.`] : []),
    ...aboutStale,
    `  ${status_command}`,
    `  ${attach_command}`,
  ];
}

const membersToRun = ({ members, to_run }: QueuedGroup): string =>
  `${members === null ? "up to " : ""}${plural(to_run, "member")}`;

/** Names the workers, with each distinct reason once. */
function withReasons(workers: Launched["stale"]): string {
  const byReason = new Map<string, string[]>();
  for (const { id, reason } of workers) if (!byReason.get(reason)?.push(id)) byReason.set(reason, [id]);
  return listSome(
    [...byReason].map(([reason, ids]) => `${listSome(ids, 4)} (${reason})`),
    10,
  );
}

export function describeDryRun(dryRun: DryRun): string[] {
  const { definition, accounts, max_cost_usd } = dryRun;
  const byId = <Item extends { id: string }>(items: Item[]): Map<string, Item> =>
    new Map(items.map((item) => [item.id, item]));
  const [workers, groups, reruns] = [byId(dryRun.workers), byId(dryRun.groups), byId(dryRun.reruns)];
  const [stale, decided] = [byId(dryRun.stale), byId(dryRun.decided)];

  function fateOf(id: string): string | undefined {
    const [end, rerun, reason] = [decided.get(id), reruns.get(id), stale.get(id)?.reason];
    if (end) return `would be ${withReason(end)}: ${end.detail}`;
    if (rerun) return describeRerun(rerun);
    if (workers.has(id) || groups.has(id)) return undefined;
    return reason ? `stale, and kept: ${reason}. --stale reruns it` : "DONE already, and kept";
  }

  function memberLines({ id }: Worker): string[] {
    const byFate = new Map<string, string[]>();
    // While the list is not known, the definition has no members, but some of the present ones may be stale.
    const isUnlisted = groups.get(id)?.members === null;
    const members = isUnlisted
      ? dryRun.reruns.filter((each) => each.id.startsWith(`${id}.`))
      : definition.workers.filter(({ group }) => group === id);
    for (const member of members) {
      const fate = fateOf(member.id) ?? "to run";
      if (!byFate.get(fate)?.push(member.id)) byFate.set(fate, [member.id]);
    }
    return [...byFate].map(([fate, ids]) => `${listSome(ids, MAX_NAMED)}: ${fate}`);
  }

  function candidateLines(worker: Worker, group: DryRun["groups"][number]): string[] {
    const candidates = candidatesOf(worker).flatMap((candidate) => {
      const [start, fate] = [workers.get(candidate.id), fateOf(candidate.id)];
      return under(candidate.id, [...(fate ? [fate] : []), ...(start ? workLines(candidate, start) : [])]);
    });
    const judge = judgeAhead(worker);
    return [
      `${plural(group.to_run, "candidate")} to run${forAtMost(group.max_cost_usd)}${judge ? " with their judge" : ""}:`,
      ...candidates,
      ...(judge && group.judge ? under(judge.id, startLines(judge, group.judge)) : []),
    ];
  }

  const lines = renderLayers(definition, (worker) => {
    const [group, start, fate] = [groups.get(worker.id), workers.get(worker.id), fateOf(worker.id)];
    if (worker.candidates && group) return candidateLines(worker, group);
    const members = worker.for_each ? memberLines(worker) : [];
    if (group?.to_run) return [...members, groupTotal(group), ...workLines(worker, group)];
    if (members.length > 0) return members;
    return [...(fate ? [fate] : []), ...(start ? workLines(worker, start) : [])];
  });
  const loops = dryRun.rounds.flatMap(({ id, kind, max_rounds, max_cost_usd }) =>
    kind === "loop" ? `The loop of ${id} has up to ${plural(max_rounds, "round")}${forAtMost(max_cost_usd)}.` : [],
  );
  const payers = accounts.map(
    ({ provider, payer, workers: ids }) => `${provider} (${listSome(ids, 4)}) is ${describePayer(payer)}.`,
  );
  return [...lines, "", ...payers, ...loops, `The most that this can cost: ${describeMostCost(max_cost_usd)}.`];
}

const describeRerun = ({ reason, conditional }: Rerun): string =>
  conditional ? `runs again only if ${reason}` : `stale, and runs again: ${reason}`;

const forAtMost = (usd: number | null | undefined): string => (usd ? `, for at most ${formatCap(usd)}` : "");

const groupTotal = (group: DryRun["groups"][number]): string =>
  `${membersToRun(group)} to run${forAtMost(group.max_cost_usd)}, each as:`;

const under = (id: string, [first, ...rest]: string[]): string[] => [
  `${id}: ${first}`,
  ...rest.map((line) => `  ${line}`),
];

/** Returns the lines for a worker and for its reviewers. */
function workLines(worker: Worker, work: PlannedWork): string[] {
  const { review, optimize, in_loop } = worker;
  const perRound = in_loop ? " in each round of the loop" : "";
  const forAll = (count: number, noun: string): string => ` for up to ${plural(count, noun)}${perRound}`;
  const reviewers = reviewersAhead(worker);
  return [
    ...startLines(worker, work, optimize ? forAll(optimize.max_rounds, "round") : perRound),
    ...work.reviewers.flatMap((start, index) =>
      under(start.id, startLines(reviewers[index] as Worker, start, forAll(review?.max_rounds ?? 0, "review"))),
    ),
  ];
}

/** `scope` says what the cap is for, if that is not simply one attempt. */
function startLines(
  { type, command, host }: Worker,
  { max_budget_usd, cwd, hosts, argv }: PlannedStart,
  scope = "",
): string[] {
  const cap = max_budget_usd > 0 ? `cap ${formatCap(max_budget_usd)}` : "no cap";
  const facts = [...(command === null ? [type, `${cap}${scope}`] : []), `in ${cwd}`];
  if (!isOnlyLocal({ host })) facts.push(`on ${hosts.join(" or ")}`);
  return [facts.join(", "), argv.map((word) => shellQuote(shorten(word, 4000))).join(" ")];
}

function describeMostCost(usd: number | null): string {
  if (usd === null) return "no limit, since an agent has no cap";
  return usd === 0 ? formatCap(0) : `${formatCap(usd)}, plus the response with which a worker crosses its cap`;
}
