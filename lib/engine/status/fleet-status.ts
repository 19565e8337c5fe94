import { describeFailure } from "../../system/fs/files.ts";
import type { Fleet } from "../fleet.ts";
import type { ShouldRefresh } from "../git/github/refresh.ts";
import { isSupervised } from "../journal/liveness.ts";
import { outcomeOf, runningAttempts } from "../journal/state.ts";
import { hasEnvironment, removeEnvironment } from "../state-dir/environment.ts";
import { readPin } from "../state-dir/pin.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { warn } from "../state-dir/warnings.ts";
import type { FleetStatus } from "./schemas/fleet.ts";
import type { FleetSnapshot } from "./snapshot.ts";
import { statusOf } from "./status.ts";

export async function fleetStatus(fleet: Fleet): Promise<FleetStatus> {
  const snapshot = await fleet.snapshot();
  await removeEnvironmentAfterCrash(fleet, snapshot);
  return statusOf(await withPullRequestsRefreshed(snapshot));
}

/** Returns the snapshot with the current state of its open pull requests, which can change after their workers end. */
export async function withPullRequestsRefreshed(
  snapshot: FleetSnapshot,
  shouldRefresh?: ShouldRefresh,
): Promise<FleetSnapshot> {
  const { root, state } = snapshot;
  const open = [...state.workers].flatMap(([id, record]) => {
    const { work } = record;
    return work?.pullRequest?.state === "OPEN" && outcomeOf(record)
      ? { id, record, work, recorded: work.pullRequest }
      : [];
  });
  // A fleet that was not launched here is not trusted to choose the hosts that gh connects to.
  if (open.length === 0 || !readPin(root, state.id)) return snapshot;
  const { refreshPullRequests } = await import("../git/github/refresh.ts");
  const latest = await refreshPullRequests(
    root,
    open.map(({ recorded }) => recorded),
    shouldRefresh,
  );
  const workers = new Map(state.workers);
  for (const { id, record, work, recorded } of open)
    workers.set(id, { ...record, work: { ...work, pullRequest: latest.get(recorded.url) ?? recorded } });
  return { ...snapshot, state: { ...state, workers } };
}

/** After a restart of the machine no supervisor is left to remove the saved API keys, so the first reader does. */
async function removeEnvironmentAfterCrash({ root, journal }: Fleet, snapshot: FleetSnapshot): Promise<void> {
  const { state } = snapshot;
  if (snapshot.isSupervised || state.id === null || runningAttempts(state).length > 0 || !hasEnvironment(root)) return;
  await journal
    .withLock((latest) => latest.id === state.id && !isSupervised(root, latest) && removeEnvironment(privateDir(root)))
    .catch((error) => warn(`could not remove the saved environment of ${root}: ${describeFailure(error)}`));
}
