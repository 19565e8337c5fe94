import { join } from "node:path";
import { namesIn, readTextIfAny, remove, replaceFile } from "../../../system/fs/files.ts";
import type { SshHost } from "../../definition/host.ts";
import { stateDir } from "../../state-dir/user-dirs.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { keyOf } from "./client.ts";

// If an attempt ends while its host is unreachable, its processes stay suspended there. It is noted in the state
// folder, and the next process that reaches the host ends them.

const dirOf = (host: SshHost): string => join(stateDir(), "leftovers", keyOf(host));

/** `folder` is the attempt's folder on the host, as a shell word. */
export function noteLeftover(host: SshHost, token: string, folder: string): void {
  const path = join(dirOf(host), token);
  warnOnFailure(`note an attempt that is left on ${host.name}`, () => replaceFile(path, folder, { isPrivate: true }));
}

/** Ends each noted attempt on the host. `run` returns undefined if the host is gone, and the note is then kept. */
export async function endLeftovers(host: SshHost, run: (script: string) => Promise<unknown>): Promise<void> {
  const dir = dirOf(host);
  const names = warnOnFailure(`list ${dir}`, () => namesIn(dir)) ?? [];
  for (const token of names.filter((name) => /^\w+$/.test(name))) {
    const path = join(dir, token);
    const folder = warnOnFailure(`read ${path}`, () => readTextIfAny(path));
    if (folder && (await run(`remove_attempt ${token} ${folder}`))) remove(path);
  }
}
