import { join } from "node:path";
import { messageOf } from "../../system/errors.ts";
import { fingerprint } from "../../system/text/text.ts";
import { parseValue, withNewTokens } from "../confine/logins.ts";
import type { Mount } from "../providers/confinement.ts";
import { readSettings, readText } from "../providers/files.ts";
import { warn } from "../state-dir/warnings.ts";
import type { Connection } from "./connection.ts";
import { withRemoteFiles } from "./remote-files.ts";
import { shellWords } from "./remote-shell.ts";

// As on this machine, a sandbox on a host gets a copy of a CLI's login, and only the tokens that it refreshes are kept.

const POLL_MS = 1000;

export interface LoginCopy {
  real: string;
  path: string;
  narrow: Mount["narrow"];
}

/** Returns the mounts with copies in `dir` in place of the logins. It reads the host's files, so it has to be replayed. */
export function withLoginCopies(given: Mount[], dir: string): { mounts: Mount[]; copies: LoginCopy[] } {
  const copies = new Map<string, LoginCopy>();
  const mounts = given.flatMap((mount): Mount | [] => {
    const { isLogin, source: real = mount.path } = mount;
    const narrow = partToShow(mount);
    if (!isLogin && !narrow) return mount;
    if (!readText(real)) return [];
    const path = join(dir, `${fingerprint(real)}.json`);
    copies.set(path, { real, path, narrow });
    return { ...mount, source: path };
  });
  return { mounts, copies: [...copies.values()] };
}

/** A refresh voids the old token. Where the new one could not be saved, the CLI gets no token to refresh with. */
function partToShow({ isLogin, isRenamedOver, narrow }: Mount): Mount["narrow"] {
  if (!isLogin || !(narrow || isRenamedOver)) return narrow;
  const blank = (key: string, value: unknown): unknown => (/^refresh(_?token)?$/i.test(key) ? "" : value);
  return (whole) => JSON.parse(JSON.stringify(narrow?.(whole) ?? whole, blank));
}

/** Makes the copies, and keeps them in step with the real files until the returned function is called. */
export async function keepInStep(connection: Connection, copies: LoginCopy[]): Promise<() => Promise<void>> {
  const given = new Map<LoginCopy, string>();
  for (const copy of copies) await bringInStep(connection, copy, given);
  const refreshed = copies.filter(({ narrow }) => !narrow);
  let checking: Promise<void> | undefined;
  let hasWarned = false;

  async function checkAll(): Promise<void> {
    for (const copy of refreshed) {
      await bringInStep(connection, copy, given).catch((error) => {
        if (!hasWarned) warn(`could not keep the login in ${copy.real} in step with a sandbox: ${messageOf(error)}`);
        hasWarned = true;
      });
    }
  }
  function check(): void {
    checking ??= checkAll().finally(() => {
      checking = undefined;
    });
  }
  const timer = refreshed.length > 0 ? setInterval(check, POLL_MS).unref() : undefined;
  return async () => {
    clearInterval(timer);
    await checking;
    await checkAll();
  };
}

/** A script that prints "changed" and stops unless the file still has this text, since a CLI may write it at any time. */
const unlessChanged = (path: string, text: string): string =>
  `printf %s ${shellWords(text)} | cmp -s - ${shellWords(path)} || { printf changed; exit 0; }`;

/** `given` has what each copy held when it was last in step. */
async function bringInStep(connection: Connection, copy: LoginCopy, given: Map<LoginCopy, string>): Promise<void> {
  const { real, path, narrow } = copy;
  const [saved, written, part] = await withRemoteFiles(
    connection,
    () => [readText(real), readText(path), narrow && JSON.stringify(narrow(readSettings(real)))] as const,
  );
  const before = given.get(copy);
  let wanted = part ?? saved;
  const steps: string[] = [];
  if (before !== undefined) {
    // A CLI may be in the middle of writing one of them.
    if (parseValue(saved) === undefined || parseValue(written) === undefined) return;
    const renewed = JSON.stringify(withNewTokens(parseValue(saved), parseValue(before), parseValue(written)), null, 2);
    if (renewed !== JSON.stringify(parseValue(saved), null, 2)) {
      wanted = renewed;
      steps.push(
        unlessChanged(real, saved),
        `real=$(readlink -f ${shellWords(real)}) && printf %s ${shellWords(renewed)} >"$real.$$" && mv "$real.$$" "$real" || exit`,
      );
    }
    if (wanted !== written) steps.push(unlessChanged(path, written));
  }
  // The copy is mounted, so it must stay the same file.
  if (wanted !== written) steps.push(`printf %s ${shellWords(wanted)} >${shellWords(path)}`);
  const [said] = steps.length > 0 ? await connection.runForText(["umask 077", ...steps].join("\n")) : [];
  if (!said) given.set(copy, wanted);
}
