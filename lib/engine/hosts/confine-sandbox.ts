import { dirname, join, resolve } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { isWithin } from "../../system/fs/paths.ts";
import { needsOfCli } from "../confine/local.ts";
import type { Machine } from "../confine/mounts.ts";
import { sandboxFor } from "../confine/sandbox.ts";
import { inHome, searchPathOf } from "../confine/view.ts";
import type { Confinement } from "../definition/definition.ts";
import type { Invocation, RunRequest } from "../providers/provider.ts";
import { keepInStep, withLoginCopies } from "./confine-logins.ts";
import type { HostInfo } from "./host-info.ts";
import { RemoteFiles } from "./remote-files.ts";
import type { Launch } from "./remote-job.ts";
import { shellWords } from "./remote-shell.ts";

// Makes a sandbox on a host, for one run of an agent or for one of the operator's commands.

export interface RemoteSandbox {
  launch: Launch;
  /** The real paths of the folders in which the CLI may keep its session log. */
  logFolders: string[];
  /** Call this once the program has exited. */
  close(): Promise<void>;
}

interface RemoteSandboxRequest {
  request: RunRequest;
  confinement: Confinement;
  invocation: Invocation;
  purpose: "agent" | "step";
}

export async function openRemoteSandbox(info: HostInfo, given: RemoteSandboxRequest): Promise<RemoteSandbox> {
  const { connection, fileSync } = info;
  const { request, confinement, purpose } = given;
  const { scratchDir, node, env } = request;
  const attempt = dirname(scratchDir);
  const files = new RemoteFiles(connection);
  const machine: Machine = { ...(await info.machine()), resolve: files.resolve };
  const filesDir = join(attempt, "sandbox");
  const { cache, needed, mounts, close: closeFiles } = await fileSync.openForSandbox(request, purpose);
  let closeLogins: (() => Promise<void>) | undefined;
  async function close(): Promise<void> {
    await closeLogins?.();
    await closeFiles();
  }
  try {
    const { sandbox, cli, copies } = await files.replay(() => {
      const cli = purpose === "agent" ? needsOfCli(request) : undefined;
      const logins = withLoginCopies(cli?.mounts ?? [], filesDir);
      const program = programOf(given, machine);
      const sandbox = sandboxFor({
        ...given,
        machine,
        cli: cli && { ...cli, mounts: logins.mounts },
        filesDir,
        own: { tmp: join(attempt, "tmp"), cache: cache ?? join(attempt, "cache") },
        needed: [program ?? [], node ?? [], ...needed, purpose === "agent" ? scratchDir : []].flat(),
        more: mounts,
      });
      // This asks for the remaining paths, so that they come with the same round trips.
      sandbox.command();
      return { sandbox, cli, copies: logins.copies };
    });
    const writes = Object.entries(sandbox.files).map(
      ([path, content]) =>
        `[ -e ${shellWords(path)} ] || printf %s ${shellWords(content)} >${shellWords(path)} || exit`,
    );
    const folders = [filesDir, ...sandbox.folders];
    await connection.run([`mkdir -p ${shellWords(...folders)} || exit`, ...writes].join("\n"));
    closeLogins = await keepInStep(connection, copies);
    files.forgetMissing();

    const kept = [
      ...(cli?.mounts ?? []).flatMap(({ access, isLogin, path, source = path }) =>
        access === "write" && !isLogin ? source : [],
      ),
      ...confinement.write.map((path) => inHome(env, path)),
    ];
    return await files.replay(() => {
      const { argv, env: variables } = sandbox.command();
      const logFolders = kept.flatMap((path) => machine.resolve(path)?.path ?? []);
      return { launch: { argv, cwd: request.worker.cwd, variables, isConfined: true }, logFolders, close };
    });
  } catch (error) {
    await close();
    throw error;
  }
}

function programOf({ request, invocation }: RemoteSandboxRequest, machine: Machine): string | undefined {
  const [name] = invocation.argv;
  const folders = name.includes("/") ? [request.worker.cwd] : searchPathOf(request.env);
  const candidates = folders.map((folder) => resolve(folder, name));
  return candidates.filter((path) => machine.resolve(path)?.isFolder === false)[0];
}

/**
 * Throws if one of the worker's folders is reached through a link that leads out of a folder that it can write. It may have
 * made that link, to be given another folder in its next sandbox. `folders` are the paths on the host as they were written.
 */
export async function refuseLinkedFolders({ connection, env }: HostInfo, folders: string[]): Promise<void> {
  const files = new RemoteFiles(connection);
  const above = (path: string): string[] => (path === "/" ? [] : [dirname(path), ...above(dirname(path))]);
  const [problem] = await files.replay(() =>
    folders.flatMap((folder) =>
      above(folder).flatMap((outer) => {
        const [real, realOuter] = [files.resolve(folder), files.resolve(outer)];
        // A home folder may be a repository, and has links of the user's own.
        const isWorkTree = !isWithin(outer, env.HOME ?? "/") && files.resolve(join(outer, ".git"));
        const leadsOut = real && realOuter && !isWithin(realOuter.path, real.path);
        return leadsOut && (isWorkTree || folders.includes(outer))
          ? `${folder} leads out of ${outer}, to ${real.path}`
          : [];
      }),
    ),
  );
  if (problem)
    throw new FleetError(
      `on ${connection.transport.host.name}, ${problem}. A confined worker is not given such a folder.`,
    );
}
