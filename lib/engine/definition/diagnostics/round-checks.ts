import { isDeepStrictEqual } from "node:util";
import type { Worker } from "../definition.ts";
import { REVIEWER_SUFFIX } from "../judges.ts";
import type { WorkerEntry } from "../parse/workers.ts";
import type { WorkersById } from "./field-checks.ts";
import type { Problem } from "./problems.ts";
import { quote } from "./quoting.ts";

// Finds the mistakes in reviews, loops, candidates and optimisations, before anything is spent.

type Mistake = [key: keyof WorkerEntry["nodes"], text: string, hint?: string];

export function roundProblems(entries: WorkerEntry[]): Problem[] {
  const workers: WorkersById = new Map(entries.map(({ worker }) => [worker.id, worker]));
  const authors = new Map(
    entries.flatMap(({ worker: { id, review, for_each } }) => (review && !for_each ? [[id.toLowerCase(), id]] : [])),
  );
  return entries.flatMap((entry) => {
    const { worker, nodes, at } = entry;
    const author = REVIEWER_SUFFIX.test(worker.id) && authors.get(worker.id.replace(REVIEWER_SUFFIX, "").toLowerCase());
    const mistakes: (Mistake | false | null | undefined | "")[] = [
      author && ["id", `has an id like those of the reviewers of ${quote(author)}`],
      worker.review &&
        worker.isolation === "none" &&
        worker.host.length > 1 && [
          "host",
          'has a "review" and several hosts, so its reviewer may not find its files',
          'add "isolation": "worktree"',
        ],
      ...candidateMistakes(entry),
      ...optimizeMistakes(entry),
      ...loopMistakes(entry, workers),
    ];
    return mistakes.flatMap((mistake): Problem[] => {
      if (!mistake) return [];
      const [key, text, hint] = mistake;
      return [{ at: nodes[key] ?? at, message: `worker ${quote(worker.id)} ${text}`, hint }];
    });
  });
}

/** These say when the work starts and from which commit, and that must be the same for all that are compared. */
const SAME_FOR_ALL_CANDIDATES = ["cwd", "repo", "base_branch", "on_dependency_failure", "hold"] as const;

function candidateMistakes({ worker, values, nodes }: WorkerEntry): Mistake[] {
  if (!worker.candidates)
    return values.pick && !nodes.candidates ? [["pick", 'has a "pick", but no "candidates"']] : [];
  const { candidates } = worker;
  const differing = SAME_FOR_ALL_CANDIDATES.find((key) =>
    candidates.some((each) => !isDeepStrictEqual(each[key], worker[key])),
  );
  const other = (["for_each", "optimize"] as const).find((key) => values[key]);
  if (other) return [[other, `cannot have both "candidates" and "${other}"`]];
  if (differing)
    return [["candidates", `has a candidate with another "${differing}"`, "set it on the worker, for all of them"]];
  const isShared = [worker, ...candidates].some(({ isolation }) => isolation === "none");
  return isShared ? [["candidates", 'has candidates without "isolation", but each needs a workspace of its own']] : [];
}

function optimizeMistakes({ worker }: WorkerEntry): Mistake[] {
  if (!worker.optimize || worker.candidates) return [];
  if (worker.isolation === "none")
    return [
      ["optimize", 'needs isolation for "optimize", so that a round can be dropped', 'add "isolation": "worktree"'],
    ];
  if (worker.review)
    return [
      [
        "optimize",
        'cannot have both "optimize" and a "review"',
        'set "review": false, and let a worker that depends on it check the result',
      ],
    ];
  return worker.result_schema ? [["result_schema", 'cannot have both "optimize" and a "result_schema"']] : [];
}

function loopMistakes({ worker, values }: WorkerEntry, workers: WorkersById): Mistake[] {
  const { id, loop, in_loop, when } = worker;
  if (in_loop === undefined) return [];
  const inLoop = loop ? "judges a loop" : `is in the loop of ${quote(in_loop)}`;
  const other = (["candidates", "for_each", "optimize"] as const).find((key) => values[key]);
  if (other) return [[other, `${inLoop}, and so cannot have "${other}"`]];
  if (when && (loop || workers.get(when.from.worker)?.in_loop === in_loop))
    return [
      [
        "when",
        `${inLoop}, and ${loop ? "so cannot be skipped" : 'the result in its "when" could change from round to round'}`,
        'put the "when" on the first worker of the loop',
      ],
    ];
  if (!loop) return [];
  const own = (["result_schema", "review"] as const).find((key) => worker[key] && values[key]);
  if (own) return [[own, `judges a loop by its verdict, and so cannot have a "${own}"`]];
  if (loop.approvals > loop.max_rounds)
    return [["loop", `needs ${loop.approvals} approvals, but has only ${loop.max_rounds} rounds`]];
  const waiting = loopThatWaitsFor(id, workers);
  return waiting
    ? [["loop", `judges a loop that waits for the loop of ${quote(waiting)}, which in turn waits for it`]]
    : [];
}

/** A worker outside a loop waits for the loop's judge, whichever of its workers it depends on. */
function loopThatWaitsFor(judge: string, workers: WorkersById): string | undefined {
  const isInside = (id: string): boolean => workers.get(id)?.in_loop === judge;
  const members = [...workers.values()].filter(({ id }) => isInside(id));
  const awaited = new Set(members.flatMap(({ depends_on }) => depends_on.filter((id) => !isInside(id))));
  const awaitedBy = ({ depends_on, in_loop }: Worker): string[] => [...depends_on, ...(in_loop ? [in_loop] : [])];
  for (const id of awaited) {
    const worker = workers.get(id);
    if (worker?.depends_on.some(isInside)) return [...awaited].find((each) => workers.get(each)?.loop) ?? id;
    for (const next of worker ? awaitedBy(worker) : []) awaited.add(next);
  }
  return undefined;
}

/** Such a judge could approve a loop after looking at the operator's unchanged checkout. */
export function judgesWithoutWorkspace(entries: WorkerEntry[]): Problem[] {
  return entries.flatMap(({ worker: { id, loop, isolation }, nodes, at }) => {
    const isolated =
      loop &&
      isolation === "none" &&
      entries.find(({ worker }) => worker.in_loop === id && worker.isolation !== "none");
    if (!isolated) return [];
    const message = `worker ${quote(id)} has no "isolation", so its folder lacks the changes of ${quote(isolated.worker.id)} that it judges`;
    return { at: nodes.loop ?? at, message, hint: 'add "isolation": "worktree"' };
  });
}
