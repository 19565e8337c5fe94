import { mountArguments } from "../confine/mounts.ts";
import { baseArguments } from "../confine/sandbox.ts";
import { inHome, searchPathOf, topFoldersInTmp, visibleSearchPath } from "../confine/view.ts";
import type { Confinement } from "../definition/definition.ts";
import type { Mount } from "../providers/confinement.ts";
import { homeOf } from "../providers/files.ts";
import type { HostInfo } from "./host-info.ts";
import type { Enclose } from "./kind.ts";
import { RemoteFiles } from "./remote-files.ts";
import { shellWords } from "./remote-shell.ts";

// The runner's own git and tar work on what a confined worker has left, which may be a link, or a repository whose config
// names a program. So they get a sandbox too, with no network and no more rights than the worker had.

/** Returns the `Enclose` of a confined worker. */
export const enclosing =
  ({ connection, env, machine: inspect }: Omit<HostInfo, "fileSync">, { hide }: Confinement): Enclose =>
  async ({ write, read, emptyFile }) => {
    const files = new RemoteFiles(connection);
    const machine = { ...(await inspect()), resolve: files.resolve };
    await connection.run(`mkdir -p ${shellWords(...write)} && : >>${shellWords(emptyFile)}`);
    const as = (access: Mount["access"], paths: string[]): Mount[] => paths.map((path) => ({ access, path }));
    return files.replay(() => {
      const inTmp = [homeOf(env), ...searchPathOf(env)].flatMap((path) => topFoldersInTmp(path, machine));
      const mounts = [
        ...as("scratch", ["/tmp"]),
        ...as("read", inTmp),
        ...as("hide", [...machine.ownSecrets, ...hide.map((path) => inHome(env, path))]),
        ...as("read", ["/run/current-system", ...read]),
        ...as("write", write),
      ];
      const settings = ["HOME", "XDG_CONFIG_HOME", "LANG"].flatMap((name) => (env[name] ? `${name}=${env[name]}` : []));
      return shellWords(
        ...["env", "-i", `PATH=${visibleSearchPath(env, machine)}`, ...settings],
        ...[machine.bwrap, ...baseArguments(machine), "--unshare-net", "--die-with-parent"],
        ...mountArguments(mounts, machine, emptyFile),
        ...["--chdir", "/", "--"],
      );
    });
  };
