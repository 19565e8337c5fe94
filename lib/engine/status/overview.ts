import { existsSync, realpathSync } from "node:fs";
import { basename } from "node:path";
import { messageOf } from "../../system/errors.ts";
import { describeFailure } from "../../system/fs/files.ts";
import { watchChanges } from "../../system/fs/watch.ts";
import { sleep } from "../../system/process/process.ts";
import { Fleet } from "../fleet.ts";
import { readRegistry } from "../state-dir/registry.ts";
import { registryPath } from "../state-dir/user-dirs.ts";
import { warn } from "../state-dir/warnings.ts";
import { fleetStatus, withPullRequestsRefreshed } from "./fleet-status.ts";
import type { FleetStatus, Overview, Unreadable } from "./schemas/fleet.ts";
import type { FleetSnapshot } from "./snapshot.ts";
import { statusOf } from "./status.ts";
import { watchFleet } from "./watch.ts";

/** Which fleets are shown. */
export interface Scope {
  /** The real paths of fleets that are shown whether or not they are registered. */
  folders: string[];
  registered: boolean;
}

interface Named {
  fleet_name: string;
  fleet_root: string;
}

type StatusOrError = FleetStatus | Unreadable;

/** How often a fleet at rest is polled for what its journal does not show: edits of fleet.json, and pull requests. */
const REST_MS = 3000;

/** Returns the fleets in the scope without reading them, so each has the name from the registry or from its folder. */
export function fleetsIn({ folders, registered }: Scope): Named[] {
  const entries = [...folders.map((root) => ({ root, name: basename(root) })), ...(registered ? readRegistry() : [])];
  const names = new Map(entries.map(({ root, name }) => [existsSync(root) ? realpathSync.native(root) : root, name]));
  return [...names].map(([fleet_root, fleet_name]) => ({ fleet_name, fleet_root }));
}

const unreadable = (fleet: Named, error: unknown): Unreadable => ({
  ...fleet,
  error: existsSync(fleet.fleet_root) ? messageOf(error) : "its folder is gone",
});

const overviewFrom = (results: StatusOrError[]): Overview => ({
  fleets: results.flatMap((result) => ("error" in result ? [] : result)),
  unreadable: results.flatMap((result) => ("error" in result ? result : [])),
});

export async function overview(scope: Scope): Promise<Overview> {
  const results: StatusOrError[] = [];
  for (const fleet of fleetsIn(scope))
    results.push(await fleetStatus(new Fleet(fleet.fleet_root)).catch((error) => unreadable(fleet, error)));
  return overviewFrom(results);
}

/**
 * Calls `onChange` once all fleets have been read, and again each time that one is read anew, until the signal is
 * aborted. The other fleets are then the same objects as before.
 */
export async function watchOverview(
  scope: Scope,
  onChange: (overview: Overview) => void,
  signal: AbortSignal,
): Promise<void> {
  const watched = new Map<string, { result?: StatusOrError; stop: AbortController }>();
  const changes = watchChanges(registryPath());
  let isComplete = false;

  function notify(): void {
    const results = [...watched.values()].flatMap(({ result }) => result ?? []);
    isComplete ||= results.length === watched.size;
    if (isComplete && !signal.aborted) onChange(overviewFrom(results));
  }

  function watch(fleet: Named): void {
    const watcher: { result?: StatusOrError; stop: AbortController } = { stop: new AbortController() };
    watched.set(fleet.fleet_root, watcher);
    void follow(fleet, watcher.stop.signal, (result) => {
      watcher.result = result;
      notify();
    });
  }

  function keepOnly(fleets: Named[]): void {
    for (const [root, { stop }] of watched) {
      if (fleets.some(({ fleet_root }) => fleet_root === root)) continue;
      stop.abort();
      watched.delete(root);
    }
  }

  signal.addEventListener("abort", changes.markChanged);
  for (; !signal.aborted; await changes.next(REST_MS)) {
    const fleets = fleetsIn(scope);
    keepOnly(fleets);
    for (const fleet of fleets) if (!watched.has(fleet.fleet_root)) watch(fleet);
    notify();
  }
  keepOnly([]);
  changes.close();
}

async function follow(fleet: Named, signal: AbortSignal, onResult: (result: StatusOrError) => void): Promise<void> {
  let isAsking = false;
  // GitHub is asked in the background, so that a slow answer delays no other update.
  async function askGitHub(snapshot: FleetSnapshot): Promise<void> {
    isAsking = true;
    await withPullRequestsRefreshed(snapshot, ({ state }) => state === "OPEN").catch((error) =>
      warn(`could not refresh the pull requests of ${snapshot.root}: ${describeFailure(error)}`),
    );
    isAsking = false;
  }
  while (!signal.aborted) {
    try {
      for await (const snapshot of watchFleet(new Fleet(fleet.fleet_root), { signal, restMs: REST_MS })) {
        if (!isAsking) void askGitHub(snapshot);
        onResult(statusOf(await withPullRequestsRefreshed(snapshot, () => false)));
      }
    } catch (error) {
      onResult(unreadable(fleet, error));
      await sleep(REST_MS, signal).catch((reason) => {
        if (!signal.aborted) throw reason;
      });
    }
  }
}
