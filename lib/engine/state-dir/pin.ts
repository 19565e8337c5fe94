import { basename, join } from "node:path";
import { namesIn, readRange, readTextIfAny, remove, replaceFile, sizeOf } from "../../system/fs/files.ts";
import { parseObject } from "../../system/text/json.ts";
import { fingerprint } from "../../system/text/text.ts";
import { fillAddedKeys } from "../definition/added-keys.ts";
import type { Definition, Vars, Worker } from "../definition/definition.ts";
import { isOnlyLocal } from "../definition/host.ts";
import { usesRounds, withJudgesAndCandidates } from "../definition/judges.ts";
import { fingerprint as digestOfBytes } from "../definition/parse/digest.ts";
import type { UserConfig } from "../definition/parse/user-config.ts";
import type { RepoSources } from "../definition/source.ts";
import { withoutMembers } from "../scheduler/members.ts";
import { privateDir } from "./user-dirs.ts";

/** The definition that a command last validated. The supervisor and the runners use only this, never fleet.json. */
export interface Pin {
  definition: Definition;
  /** The digest of the fleet.json that it was read from. */
  digest: string;
  /** The content of that file, in a pin that is not written yet. `writePin` saves it for `readPinnedFile`. */
  file?: Buffer;
  sources: RepoSources;
  /** The values that `--var` has given. */
  vars?: Vars;
  /** From the user's config, as it was at `configStamp`. */
  dailyBudget: UserConfig["daily_budget_usd"];
  configStamp: string;
}

/**
 * A pin has the lowest version that can hold it, so that an earlier release never obeys a pin that it would misread. It
 * would run a worker with hosts on this machine, merge work that `fail_on` should stop, run a group
 * as one worker with its templates unfilled, merge work that no reviewer has approved, or run a confined worker unconfined.
 */
const VERSIONS = { local: 1, withHosts: 2, withFailOn: 3, withTemplates: 4, withRounds: 5, withConfinement: 6 };

const needsSandboxOrOwnSetUp = (worker: Worker): boolean =>
  (usesRounds(worker) ? withJudgesAndCandidates(worker) : [worker]).some(
    (each) => each.confine || each.slash_command || [each, ...each.fallback].some(({ own_provider }) => own_provider),
  );

function versionFor(workers: Worker[]): number {
  // It would also use the built-in provider's login for one of the user's own, and send a slash command as plain text.
  if (workers.some(needsSandboxOrOwnSetUp)) return VERSIONS.withConfinement;
  if (workers.some(usesRounds)) return VERSIONS.withRounds;
  if (workers.some(({ vars }) => vars !== null)) return VERSIONS.withTemplates;
  // It would also give workers the same port, and merge squashed work a second time.
  if (workers.some(({ ports, merge_strategy }) => ports.length > 0 || merge_strategy === "squash"))
    return VERSIONS.withTemplates;
  if (workers.some(({ fail_on }) => fail_on.length > 0)) return VERSIONS.withFailOn;
  return workers.every(isOnlyLocal) ? VERSIONS.local : VERSIONS.withHosts;
}

export const pinPath = (root: string): string => join(privateDir(root), "pinned.json");

export function writePin(root: string, journalId: string | null, given: Pin): void {
  const { file, ...pin } = withoutMembers(given);
  const copy = copyPath(root, pin);
  if (file) replaceFile(copy, file, { isPrivate: true });
  const body = JSON.stringify(pin);
  const version = versionFor(pin.definition.workers);
  const header = JSON.stringify({ version, root, journalId, check: fingerprint(body) });
  replaceFile(pinPath(root), `${header}\n${body}`, { isPrivate: true, flush: true });
  const others = namesIn(privateDir(root)).filter((name) => name.startsWith("fleet.json.") && name !== basename(copy));
  for (const name of others) remove(join(privateDir(root), name));
}

const copyPath = (root: string, { digest }: Pin): string => join(privateDir(root), `fleet.json.${digest}`);

export function readPinnedFile(root: string, pin: Pin): Buffer | undefined {
  const bytes = readRange(copyPath(root, pin), 0, sizeOf(copyPath(root, pin)));
  return digestOfBytes(bytes) === pin.digest ? bytes : undefined;
}

/** Returns undefined if the pin is missing, damaged, or was made for an earlier fleet at this path. */
export function readPin(root: string, journalId: string | null): Pin | undefined {
  const [first = "", body = ""] = readTextIfAny(pinPath(root))?.split("\n") ?? [];
  const header = parseObject(first);
  const isKnown = Object.values(VERSIONS).some((version) => version === header?.version);
  const fits = isKnown && header?.root === root && header.journalId === journalId;
  if (!fits || header.check !== fingerprint(body)) return undefined;
  const pin: Pin = JSON.parse(body);
  pin.definition.workers.forEach(fillAddedKeys);
  // A pin of an earlier release may lack these keys.
  pin.definition.config.rerun_stale ??= false;
  pin.definition.config.sync ??= false;
  pin.definition.config.state_map ??= {};
  pin.definition.config.keep_awake ??= true;
  return pin;
}

export const removePin = (root: string): void => remove(pinPath(root));
