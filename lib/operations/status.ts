import { Journal } from "../journal/journal.ts";
import { isSupervised } from "../journal/liveness.ts";
import { runningAttempts } from "../journal/state.ts";
import type { Look } from "../status/look.ts";
import { FleetReader } from "../status/reader.ts";
import { type FleetStatus, statusOf } from "../status/status.ts";
import { hasEnvironment, removeEnvironment } from "../store/environment.ts";
import { privateDir } from "../store/user-dirs.ts";

export async function fleetStatus(root: string): Promise<FleetStatus> {
  const look = await new FleetReader(root).look();
  await forgetKeysAfterCrash(look);
  return statusOf(look);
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
