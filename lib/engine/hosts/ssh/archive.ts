import { lstatSync, mkdirSync } from "node:fs";
import { posix } from "node:path";
import { pipeline } from "node:stream/promises";
import { execa } from "execa";
import { create, extract, type ReadEntry } from "tar";
import { FleetError, messageOf } from "../../../system/errors.ts";
import { remove } from "../../../system/fs/files.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { SshHost } from "../../definition/host.ts";
import { shellWords } from "../remote-shell.ts";
import { sshCommand, viaSh } from "./client.ts";

const OPTIONS = { reject: false, detached: true, buffer: { stdout: false } } as const;

const failure = (what: string, host: SshHost, why: string): FleetError =>
  new FleetError(`${what} ${host.name}: ${oneLine(why, 400)}`);

const behind = (prefix: string, script: string): string => `${prefix}${viaSh(script)}`;

/** A host, and the shell words that its tar is started with. */
export interface TarHost {
  host: SshHost;
  prefix: string;
}

/** Copies `paths`, which are relative to `from`, into the folder `to` on the host. Symlinks are not followed. */
export async function sendFiles(
  { host, prefix }: TarHost,
  { from, to, paths }: { from: string; to: string; paths: string[] },
  signal: AbortSignal,
): Promise<void> {
  if (paths.length === 0) return;
  const command = behind(prefix, `cd ${shellWords(to)} && tar -xof -`);
  const client = execa(...sshCommand(host, "transfer", command), {
    ...OPTIONS,
    stdout: "ignore",
    cancelSignal: signal,
  });
  // The dot keeps a name that starts with @ from being taken for an archive.
  const archive = create(
    { cwd: from, portable: true, strict: true },
    paths.map((path) => `./${path}`),
  );
  const packing = pipeline(archive, client.stdin).then(() => "", messageOf);
  const { failed, stderr, shortMessage = "" } = await client;
  const problem = await packing;
  if (failed || problem) throw failure("files could not be sent to", host, stderr || problem || shortMessage);
}

/** Copies the content of a folder on the host into `to`. Returns the entries that were skipped as unsafe. */
export async function fetchFiles({ host, prefix }: TarHost, from: string, to: string): Promise<string[]> {
  if (lstatSync(to, { throwIfNoEntry: false })?.isSymbolicLink()) remove(to);
  mkdirSync(to, { recursive: true });
  const command = behind(
    prefix,
    `mkdir -p ${shellWords(from)} && cd ${shellWords(from)} && COPYFILE_DISABLE=1 tar -cf - .`,
  );
  const client = execa(...sshCommand(host, "transfer", command), { ...OPTIONS, stdin: "ignore" });
  const leftOut: string[] = [];
  const problems: string[] = [];
  const unpacking = extract({
    cwd: to,
    preserveOwner: false,
    filter(path, entry) {
      const isSafe = isSafeToExtract(entry as ReadEntry);
      if (!isSafe) leftOut.push(path);
      return isSafe;
    },
    onwarn: (_, message) => problems.push(message),
  });
  const unpacked = new Promise((resolve) =>
    unpacking.on("close", resolve).on("error", (error) => resolve(problems.push(messageOf(error)))),
  );
  client.stdout.pipe(unpacking);
  const { exitCode, stderr, shortMessage = "" } = await client;
  // GNU tar exits with 1 if a file, such as a server's log, changed while it was read.
  const isWhole = exitCode === 0 || (exitCode === 1 && /changed as we read/.test(stderr));
  if (!isWhole) throw failure("its output could not be fetched from", host, stderr || shortMessage);
  await unpacked;
  if (problems.length > 0) throw failure("its output could not be saved, and stays on", host, problems.join("; "));
  return leftOut;
}

const staysBelow = (path: string): boolean => !posix.isAbsolute(path) && !path.split("/").includes("..");

/**
 * Accepts files, folders, and links without `..`. Even a `..` that seems to stay inside could escape through another
 * link.
 */
function isSafeToExtract({ type, path, linkpath = "" }: ReadEntry): boolean {
  if (!staysBelow(path)) return false;
  if (type === "Link" || type === "SymbolicLink") return staysBelow(linkpath);
  return ["File", "OldFile", "ContiguousFile", "Directory"].includes(type);
}
