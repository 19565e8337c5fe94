import { join } from "node:path";
import { namesIn, readTextIfAny, remove, replaceFile } from "../../../system/fs/files.ts";
import type { SshHost } from "../../definition/host.ts";
import { stateDir } from "../../state-dir/user-dirs.ts";
import { keyOf } from "./client.ts";

// An attempt that ended while its host was away is suspended there. Whoever reaches the host next ends it.

const dirOf = (host: SshHost): string => join(stateDir(), "leftovers", keyOf(host));

/** `folder` is a shell word. */
export const noteLeftover = (host: SshHost, token: string, folder: string): void =>
  replaceFile(join(dirOf(host), token), folder, { isPrivate: true });

export async function endLeftovers(host: SshHost, ask: (script: string) => Promise<unknown>): Promise<void> {
  for (const token of namesIn(dirOf(host)).filter((name) => /^\w+$/.test(name))) {
    const path = join(dirOf(host), token);
    const folder = readTextIfAny(path);
    if (folder && (await ask(`remove_attempt ${token} ${folder}`))) remove(path);
  }
}
