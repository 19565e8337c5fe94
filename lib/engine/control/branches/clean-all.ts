import { conflict, messageOf } from "../../../system/errors.ts";
import { pollUntil } from "../../../system/process/process.ts";
import type { Fleet } from "../../fleet.ts";
import { Git } from "../../git/git.ts";
import { withNamedLock, withRepoLock } from "../../git/locks.ts";
import { isRepository } from "../../git/main-repository.ts";
import { mergeTargetOf } from "../../git/names.ts";
import { hasWorkOf, treeOf } from "../../git/squash.ts";
import { isSupervised } from "../../journal/liveness.ts";
import { type FleetState, isActive } from "../../journal/state.ts";
import { fleetArgumentFor } from "../../state-dir/names.ts";
import type { Pin } from "../../state-dir/pin.ts";
import { readRegistry } from "../../state-dir/registry.ts";
import { locateSession } from "../../tmux/session.ts";
import type { Caller } from "../caller.ts";
import { closeFleet } from "../kill.ts";
import { type Cleaned, clean } from "./clean.ts";
import { prepareForBranchWork } from "./work.ts";

/** What is not one worker's is listed under this id, which no worker can have. */
const WHOLE_FLEET = "(fleet)";

/** The supervisor exits a moment after the last worker has ended. */
const SUPERVISOR_EXIT_MS = 5000;

/** Any other `merge_into` was named by the user, and may be a branch that they keep. */
const DEFAULT_MERGE_BRANCH = /^fleet-merged(-\d+)?\//;

/**
 * Cleans a finished fleet's workers, and then removes its merge branches that are merged, its name and its session.
 * `report` is called before the session is closed, since the command may be running in it.
 */
export async function cleanAll(
  fleet: Fleet,
  caller: Caller,
  { force, report }: { force?: boolean; report(results: Cleaned[]): void },
): Promise<void> {
  const { root, journal } = fleet;
  const pin = await prepareForBranchWork(fleet, caller);
  const hasAttempts = (state: FleetState): boolean => [...state.workers.keys()].some((id) => isActive(state, id));
  function requireFinished(state: FleetState): void {
    if (!hasAttempts(state) && !isSupervised(root, state)) return;
    const name = fleetArgumentFor(root, pin.definition.name);
    throw conflict(`--all is for a finished fleet, and this one is running. Wait for it, or: fleet kill ${name} all`);
  }
  await pollUntil(() => hasAttempts(journal.read()) || !isSupervised(root, journal.read()), SUPERVISOR_EXIT_MS);
  requireFinished(journal.read());

  const results = [...(await clean(fleet, caller, { force })), ...(await cleanMergeBranches(pin))];
  // After an error the command has to be repeated, for which the name is needed.
  if (results.some(({ failed }) => failed) || !journal.exists()) return report(results);
  await journal.withLock((state) => {
    requireFinished(state);
    const session = locateSession(root, state.socket);
    const name = readRegistry().find((entry) => entry.root === root)?.name;
    const removed = [session && `the tmux session ${session.name}`, name && `the name ${name}`].flatMap(
      (each) => each || [],
    );
    report(removed.length > 0 ? [...results, { ...NOTHING, removed }] : results);
    return closeFleet(fleet, state);
  });
}

const NOTHING: Cleaned = { id: WHOLE_FLEET, removed: [], kept: [], why: null, failed: false };

async function cleanMergeBranches({ definition, sources }: Pin): Promise<Cleaned[]> {
  const sourceOf = new Map(sources);
  const targets = new Map<string, { repo: string; branch: string; bases: Set<string> }>();
  for (const worker of definition.workers) {
    const [source, branch] = [sourceOf.get(worker.id), mergeTargetOf(definition.name, worker)];
    if (!source || !DEFAULT_MERGE_BRANCH.test(branch) || !isRepository(source.repo)) continue;
    const key = `${source.repo}\0${branch}`;
    const target = targets.get(key) ?? { repo: source.repo, branch, bases: new Set() };
    if (source.base !== `refs/heads/${branch}`) target.bases.add(source.base);
    targets.set(key, target);
  }
  const results: Cleaned[] = [];
  for (const { repo, branch, bases } of targets.values()) {
    const remove = (): Promise<Cleaned[]> => deleteIfMerged(new Git(repo), branch, [...bases]);
    const failure = (error: unknown): Cleaned[] => [
      { ...NOTHING, kept: [branch], why: messageOf(error), failed: true },
    ];
    results.push(...(await withNamedLock(["merge", repo, branch], undefined, remove).catch(failure)));
  }
  return results;
}

async function deleteIfMerged(repo: Git, branch: string, bases: string[]): Promise<Cleaned[]> {
  const tip = await repo.tipOf(branch);
  if (!tip) return [];
  const kept = (why: string): Cleaned[] => [{ ...NOTHING, kept: [branch], why }];
  if (!(await isInAny(repo, bases, tip))) return kept("it is not merged into the base branch");
  return withRepoLock(repo.dir, async () => {
    const checkout = await repo.checkoutOf(branch);
    if (checkout) return kept(`it is checked out in ${checkout}`);
    await repo.run(["update-ref", "-d", `refs/heads/${branch}`, tip]);
    return [{ ...NOTHING, removed: [branch] }];
  });
}

/** It also counts if the user has rebased the commits onto a base, or squashed them into it. */
async function isInAny(repo: Git, bases: string[], tip: string): Promise<boolean> {
  for (const base of bases) {
    if (await hasWorkOf(repo, base, tip)) return true;
    if ((await repo.tryRun("rev-list", "--cherry-pick", "--right-only", `${base}...${tip}`, "--")) === "") return true;
    // git has this form of the command from 2.38 on.
    const merged = await repo.tryRun("merge-tree", "--write-tree", base, tip);
    if (merged && merged === (await treeOf(repo, base))) return true;
  }
  return false;
}
