import { dirname, join, resolve } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { makeDir, readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { monotonicMs } from "../../system/process/process.ts";
import { asList, asObject, parseObject } from "../../system/text/json.ts";
import { fingerprint } from "../../system/text/text.ts";
import type { Environment, Provider, SessionLog } from "../providers/provider.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";

// A wrapper script may give a CLI another home than our environment says. The CLI's own processes then show where its
// session log is. That is saved by conversation, for later runs and for the reaper, which come when the processes are gone.

/** The values of the variables that decide where a session log is. */
type Place = Environment;

/** Finds the session logs of one CLI. */
export interface LogFinder {
  locate(conversation: string): string | undefined;
  /** Whether to look at the CLI's processes now. The pauses grow, because that is slow and seldom helps twice. */
  isSearchDue(): boolean;
  /** Takes the environments of the CLI's processes. */
  learn(conversation: string, environments: Environment[]): void;
}

const MIN_PAUSE_MS = 100;

export const logOf = (provider: Provider): SessionLog | undefined => provider.sessionLog ?? provider.savedLog;

export const variablesOf = (log: SessionLog): string[] => ["HOME", ...log.variables];

const fileOf = (root: string, conversation: string): string =>
  join(privateDir(root), "log-places", `${fingerprint(conversation)}.json`);

export function logFinder(root: string, log: SessionLog, env: Environment): LogFinder {
  const known = new Map<string, Place[]>();
  let firstSearchAt: number | undefined;
  let nextSearchAt = Number.NEGATIVE_INFINITY;

  function placesOf(conversation: string): Place[] {
    const places = known.get(conversation) ?? readPlaces(fileOf(root, conversation));
    known.set(conversation, places);
    return places;
  }

  /** A relative path counts from the folder of the process. */
  const placeIn = (variables: Environment): Place =>
    Object.fromEntries(
      variablesOf(log).map((name) => {
        const value = variables[name] ?? "";
        return [name, /^[^/~]/.test(value) ? resolve(variables.PWD ?? "/", value) : value];
      }),
    );

  return {
    locate(conversation) {
      for (const place of [...placesOf(conversation), placeIn(env)]) {
        const path = log.locate(conversation, { ...env, ...place });
        if (path) return path;
      }
      return undefined;
    },
    isSearchDue() {
      const now = monotonicMs();
      if (now < nextSearchAt) return false;
      firstSearchAt ??= now;
      nextSearchAt = now + Math.max(MIN_PAUSE_MS, (now - firstSearchAt) / 4);
      return true;
    },
    learn(conversation, environments) {
      const places = placesOf(conversation);
      // The environment of a process that has ended, or that the system hides, is empty.
      for (const place of environments.map(placeIn).filter((found) => Object.values(found).some(Boolean))) {
        if ([placeIn(env), ...places].some((other) => isDeepStrictEqual(other, place))) continue;
        places.push(place);
        savePlaces(fileOf(root, conversation), places);
      }
    },
  };
}

function readPlaces(path: string): Place[] {
  const saved = parseObject(warnOnFailure(`read ${path}`, () => readTextIfAny(path)) ?? "");
  return asList(saved?.places).map((place) => asObject(place) as Place);
}

function savePlaces(path: string, places: Place[]): void {
  warnOnFailure(`save ${path}`, () => {
    makeDir(dirname(path), 0o700);
    replaceFile(path, JSON.stringify({ places }), { isPrivate: true });
  });
}
