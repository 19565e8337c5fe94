import type { MayAsk } from "../git/github/refresh.ts";
import { Journal } from "../journal/journal.ts";
import { isSupervised } from "../journal/liveness.ts";
import { outcomeOf, runningAttempts } from "../journal/state.ts";
import { hasEnvironment, removeEnvironment } from "../state-dir/environment.ts";
import { readPin } from "../state-dir/pin.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import type { Look } from "./look.ts";
import { FleetReader } from "./reader.ts";
import { type FleetStatus, statusOf } from "./status.ts";

export async function fleetStatus(root: string): Promise<FleetStatus> {
  const look = await new FleetReader(root).look();
  await forgetKeysAfterCrash(look);
  return statusOf(await withPullRequestsRefreshed(look));
}

/** A pull request goes on changing after its worker has ended. */
export async function withPullRequestsRefreshed(look: Look, mayAsk?: MayAsk): Promise<Look> {
  const { root, state } = look;
  const open = [...state.workers].flatMap(([id, record]) => {
    const { work } = record;
    return work?.pullRequest?.state === "OPEN" && outcomeOf(record)
      ? { id, record, work, recorded: work.pullRequest }
      : [];
  });
  // A folder from elsewhere does not get to say which hosts gh calls.
  if (open.length === 0 || !readPin(root, state.id)) return look;
  const { refreshPullRequests } = await import("../git/github/refresh.ts");
  const latest = await refreshPullRequests(
    root,
    open.map(({ recorded }) => recorded),
    mayAsk,
  );
  const workers = new Map(state.workers);
  for (const { id, record, work, recorded } of open)
    workers.set(id, { ...record, work: { ...work, pullRequest: latest.get(recorded.url) ?? recorded } });
  return { ...look, state: { ...state, workers } };
}

/** A restart of the machine leaves nobody to remove the saved environment, so the first look does. */
async function forgetKeysAfterCrash({ root, state, isSupervised: isLive }: Look): Promise<void> {
  if (isLive || state.id === null || runningAttempts(state).length > 0 || !hasEnvironment(root)) return;
  const forgetting = new Journal(root).decide((latest) => {
    if (latest.id === state.id && !isSupervised(root, latest)) removeEnvironment(privateDir(root));
  });
  // The folder may be read-only.
  await forgetting.catch(() => {});
}
