import { EventEmitter, once } from "node:events";
import { fleetsIn, type Scope, watchOverview } from "../../engine/status/overview.ts";
import type { Overview } from "../../engine/status/schemas/fleet.ts";
import { conflict, notFound } from "../../system/errors.ts";
import { shorten } from "../../system/text/text.ts";

/** The fleets that the server shows, watched once for all of its clients. */
export interface LiveFleets {
  scope: Scope;
  latest(): Overview;
  /** Resolves to true once `latest()` is no longer `seen`, or to false if the signal is aborted first. */
  changedFrom(seen: Overview, signal: AbortSignal): Promise<boolean>;
  /** Returns the root of the fleet that a URL names. `given` is only looked up, and is never opened as a path. */
  rootOf(given: string): string;
  /** Returns the fields that name the fleet in a response. `rootOf` accepts either. */
  namesOf(root: string): { fleet: string; fleet_root: string };
}

export async function watchFleets(scope: Scope, stop: AbortSignal): Promise<LiveFleets> {
  const changes = new EventEmitter().setMaxListeners(0);
  let latest: Overview = { fleets: [], unreadable: [] };
  const isRead = once(changes, "change");
  const onChange = (overview: Overview): void => {
    latest = overview;
    changes.emit("change");
  };
  await Promise.race([isRead, watchOverview(scope, onChange, stop)]);

  /** Returns the fleets' names by root. It reads the registry, since the watcher may not have seen a new fleet yet. */
  function shown(): Map<string, string> {
    const read = new Map(latest.fleets.map(({ fleet_root, fleet_name }) => [fleet_root, fleet_name]));
    return new Map(
      fleetsIn(scope).map(({ fleet_root, fleet_name }) => [fleet_root, read.get(fleet_root) ?? fleet_name]),
    );
  }
  const rootsNamed = (name: string, names: Map<string, string>): string[] =>
    [...names.keys()].filter((root) => names.get(root) === name);

  return {
    scope,
    latest: () => latest,
    async changedFrom(seen, signal) {
      try {
        if (seen === latest) await once(changes, "change", { signal });
        return true;
      } catch (error) {
        if (signal.aborted) return false;
        throw error;
      }
    },
    rootOf(given) {
      const names = shown();
      const [root, ...others] = names.has(given) ? [given] : rootsNamed(given, names);
      if (!root) throw notFound(`no fleet "${shorten(given, 200)}" is shown here. /api/snapshot lists them.`);
      if (others.length === 0) return root;
      throw conflict(
        `more than one fleet is named "${given}". Give its folder instead: ${[root, ...others].join(", ")}`,
      );
    },
    namesOf(root) {
      const names = shown();
      const name = names.get(root) ?? root;
      return { fleet: rootsNamed(name, names).length === 1 ? name : root, fleet_root: root };
    },
  };
}
