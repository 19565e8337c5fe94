import { join } from "node:path";
import { isWithin } from "../../system/fs/paths.ts";
import type { CliNeeds, Mount } from "../providers/confinement.ts";
import { homeOf, readText } from "../providers/files.ts";
import type { Invocation } from "../providers/provider.ts";
import { type Machine, mountArguments } from "./mounts.ts";
import { allowedVariables, CONFINED_MARKER } from "./variables.ts";
import { cacheHomeOf, inHome, type ViewRequest, viewOf, visibleSearchPath } from "./view.ts";

// Builds the bubblewrap command for a program, on this machine or on a host. It has no effects.

export interface SandboxRequest extends ViewRequest {
  invocation: Invocation;
  /** Left out for a program that is no agent CLI. */
  cli?: CliNeeds;
  /** A private folder for `Sandbox.files`. */
  filesDir: string;
}

export interface Sandbox {
  /** These must exist before `command` is called. */
  folders: string[];
  /** The files to write before the start, by their paths. */
  files: Record<string, string>;
  /** Returns the command with its whole environment. */
  command(): { argv: Invocation["argv"]; env: Record<string, string> };
}

/** Root would keep its capabilities, and could unmount what hides a path. So it is an ordinary user inside. */
const ID_OF_ROOT = "1000";

/** The arguments that every sandbox has. */
export const baseArguments = ({ uid }: Pick<Machine, "uid">): string[] => [
  ...["--unshare-user", "--unshare-pid", "--unshare-ipc", "--new-session"],
  ...(uid === 0 ? ["--uid", ID_OF_ROOT, "--gid", ID_OF_ROOT] : []),
  ...["--ro-bind", "/", "/", "--dev", "/dev", "--proc", "/proc"],
];

export function sandboxFor(given: SandboxRequest): Sandbox {
  const { request, machine, invocation, confinement, cli, filesDir } = given;
  const [emptyFile, passwd] = [join(filesDir, "empty"), join(filesDir, "passwd")];
  const ofRoot: Mount[] = machine.uid === 0 ? [{ access: "read", path: "/etc/passwd", source: passwd }] : [];
  const mounts = viewOf({ ...given, more: [...ofRoot, ...(cli?.mounts ?? []), ...given.more] });
  return {
    folders: mounts.flatMap(({ creates, source, path }) =>
      creates && !machine.resolve(source ?? path) ? (source ?? path) : [],
    ),
    files: { [emptyFile]: "", ...(machine.uid === 0 && { [passwd]: passwdForRoot(homeOf(request.env)) }) },
    command() {
      const variables = Object.entries(variablesOf(given));
      // These would make bubblewrap itself load a library that the worker may have written.
      const isForLoader = ([name]: [string, string]): boolean => /^(LD_|GCONV_PATH$)/.test(name);
      const options = [
        ...baseArguments(machine),
        ...(confinement.network ? ["--unshare-net"] : []),
        ...mountArguments(mounts, machine, emptyFile),
        ...variables.filter(isForLoader).flatMap((variable) => ["--setenv", ...variable]),
        ...["--chdir", request.worker.cwd],
      ];
      const env = Object.fromEntries(variables.filter((variable) => !isForLoader(variable)));
      return { argv: [machine.bwrap, ...options, "--", ...invocation.argv], env };
    },
  };
}

function variablesOf({ request, machine, confinement, cli, invocation }: SandboxRequest): Record<string, string> {
  const { env } = request;
  const npmCache = join(homeOf(env), ".npm");
  const sharesNpmCache = confinement.write.some((path) => isWithin(inHome(env, path), npmCache));
  return {
    TMPDIR: "/tmp",
    // npm keeps its cache outside the user's cache folder.
    ...(!sharesNpmCache && { npm_config_cache: join(cacheHomeOf(env), "npm") }),
    ...allowedVariables(request, cli?.variables),
    PATH: visibleSearchPath(env, machine),
    ...cli?.env,
    ...invocation.env,
    [CONFINED_MARKER]: "1",
  };
}

/** Many programs fail if their user has no entry. */
const passwdForRoot = (home: string): string =>
  `root:x:${ID_OF_ROOT}:${ID_OF_ROOT}:root:${home}:/bin/sh\n${readText("/etc/passwd")}`;
