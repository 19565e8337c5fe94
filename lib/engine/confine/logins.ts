import { constants, fchmodSync, fstatSync, ftruncateSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import {
  describeFailure,
  makeDir,
  readOpenRange,
  readTextIfAny,
  replaceFile,
  stampOf,
  statIfAny,
  withFile,
  writeAll,
} from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import { asObject, isObject, parseObject } from "../../system/text/json.ts";
import { fingerprint } from "../../system/text/text.ts";
import type { Mount } from "../providers/confinement.ts";
import { readSettings } from "../providers/files.ts";
import { stateDir } from "../state-dir/user-dirs.ts";
import { warn } from "../state-dir/warnings.ts";

// A sandbox gets a copy of a CLI's login, which the runner keeps in step with the real file. Mounting that file would not do:
// a CLI outside replaces it by a rename, after which the mount shows a token that is void, and a worker could write more than
// a token into it, such as a command that pi would later run.

interface Copy {
  real: string;
  path: string;
  /** Holds what the runner last put into the copy. */
  givenPath: string;
  narrow: Mount["narrow"];
}

export interface KeptLogins {
  mounts: Mount[];
  close(): Promise<void>;
}

const POLL_MS = 100;

const MAX_BYTES = 1 << 20;

/** The fields that a refresh changes. */
const TOKEN_FIELD = /^((access|refresh|id)(_?token)?|(refreshToken)?expires(_?at)?|expiry_date|last_refresh)$/i;

/** Returns the mounts with copies in place of the logins. `dir` is a private folder of this sandbox. */
export async function keepLogins(given: Mount[], dir: string): Promise<KeptLogins> {
  const copies = new Map<string, Copy>();
  /** The folders on disk that take the place of scratch folders, so that the runner sees the login in them. */
  const backing = new Map<string, string>();
  const withCopies = given.flatMap((mount): Mount[] => {
    const { isLogin, isRenamedOver, narrow, source: real = mount.path } = mount;
    if (!(isLogin || narrow) || !statIfAny(real)?.isFile()) return [mount];
    // Where they can, workers share a copy, so that each sees another's refresh at once. It also outlasts a runner that dies.
    const base = join(narrow || isRenamedOver ? dir : join(stateDir(), "logins"), fingerprint(real));
    const path = isRenamedOver ? join(base, basename(mount.path)) : `${base}.json`;
    makeDir(dirname(path), 0o700);
    copies.set(path, { real, path, givenPath: `${base}.given`, narrow });
    if (isRenamedOver) backing.set(dirname(mount.path), base);
    return isRenamedOver ? [] : [{ ...mount, source: path }];
  });
  const mounts = withCopies.map((mount): Mount => {
    const source = mount.access === "scratch" && backing.get(mount.path);
    if (!source) return mount;
    return { ...mount, source };
  });
  for (const copy of copies.values()) await bringInStep(copy);

  const stamps = new Map<Copy, string>();
  async function checkAll(): Promise<void> {
    for (const copy of copies.values()) {
      try {
        const stamp = `${stampOf(copy.real)} ${stampOf(copy.path)}`;
        if (stamps.get(copy) !== stamp && (await bringInStep(copy))) stamps.set(copy, stamp);
      } catch (error) {
        warn(`could not keep the login in ${copy.real} in step with a sandbox: ${describeFailure(error)}`);
      }
    }
  }
  let checking = Promise.resolve();
  const check = (): Promise<void> => {
    checking = checking.then(checkAll);
    return checking;
  };
  const timer = copies.size > 0 ? setInterval(check, POLL_MS).unref() : undefined;
  return {
    mounts,
    close() {
      clearInterval(timer);
      return check();
    },
  };
}

/**
 * Saves the tokens that were refreshed in the copy, and then makes the copy like the real file. Returns false if that has to
 * wait, because a CLI is in the middle of writing one of them.
 */
function bringInStep(copy: Copy): Promise<boolean> {
  makeDir(join(stateDir(), "logins"), 0o700);
  // The worker may have put a link or a pipe in the copy's place.
  const flags = constants.O_RDWR | constants.O_CREAT | constants.O_NOFOLLOW | constants.O_NONBLOCK;
  return withLock(join(stateDir(), "logins", `${fingerprint(copy.real)}.lock`), () =>
    withFile(copy.path, flags, (fd) => exchangeTokens(copy, fd)),
  );
}

function exchangeTokens({ real, path, givenPath, narrow }: Copy, fd: number): boolean {
  const stats = fstatSync(fd);
  if (!stats.isFile()) throw new Error("its copy is no longer a file");
  if ((stats.mode & 0o777) !== 0o600) fchmodSync(fd, 0o600);
  const given = readTextIfAny(givenPath);
  const written = readOpenRange(fd, 0, Math.min(stats.size, MAX_BYTES)).toString();
  const saved = parseValue(readTextIfAny(real) ?? "{}");
  const isFresh = (file: string): boolean => Date.now() - (statIfAny(file)?.mtimeMs ?? 0) < 1000;
  if (given !== undefined && saved === undefined && isFresh(real)) return false;
  if (given !== undefined && written !== given) {
    if (parseValue(written) === undefined && isFresh(path)) return false;
    const renewed = JSON.stringify(withNewTokens(saved, parseValue(given), parseValue(written)), null, 2);
    if (renewed !== JSON.stringify(saved, null, 2))
      replaceFile(realpathSync(real), renewed, { isPrivate: true, flush: true });
  }
  const wanted = narrow ? JSON.stringify(narrow(readSettings(real))) : (readTextIfAny(real) ?? "{}");
  if (wanted !== written) {
    // The copy may be mounted, so it must stay the same file. It is never empty meanwhile.
    writeAll(fd, Buffer.from(wanted));
    ftruncateSync(fd, Buffer.byteLength(wanted));
  }
  if (wanted !== given) replaceFile(givenPath, wanted, { isPrivate: true });
  return true;
}

export const parseValue = (text: string): unknown => parseObject(`{"value":${text}}`)?.value;

/** Returns `saved` with each token that the sandbox has changed, unless it was changed outside too. Nothing is added or removed. */
export function withNewTokens(saved: unknown, given: unknown, written: unknown, field = ""): unknown {
  const inner = (value: unknown, key: string): unknown =>
    Array.isArray(value) ? value[Number(key)] : asObject(value)[key];
  const renew = (value: unknown, key: string): unknown =>
    withNewTokens(value, inner(given, key), inner(written, key), key);
  if (Array.isArray(saved)) return saved.map((value, index) => renew(value, `${index}`));
  if (isObject(saved)) return Object.fromEntries(Object.entries(saved).map(([key, value]) => [key, renew(value, key)]));
  return TOKEN_FIELD.test(field) && saved === given && written && typeof written === typeof saved ? written : saved;
}
