import type { Worker } from "../../definition/definition.ts";
import { RIGHTS } from "../../definition/schema/worker-types.ts";
import type { RunRequest } from "../provider.ts";
import type { TomlTable } from "../toml.ts";

const PROFILE = "tmux-fleet";

/** The sandbox keeps these read-only at the top of each writable folder. */
export const KEPT_READ_ONLY = [".git", ".codex", ".agents", ".aws"];

/**
 * Returns where a worker may write. The sandbox allows editing wherever it allows creating, so a type that only creates
 * files is kept out of the work tree, unless it has a shell.
 */
export function writeAccessOf({ type, sandbox }: Worker): "nothing" | "output" | "work-tree" | "everything" {
  if (sandbox === "danger-full-access") return "everything";
  if (sandbox) return sandbox === "read-only" ? "nothing" : "work-tree";
  const { create, edit, shell } = RIGHTS[type];
  if (edit || shell) return "work-tree";
  return create ? "output" : "nothing";
}

/**
 * Whether `confine` takes the place of Codex's own sandbox. That would keep a worker with a shell from committing, and from
 * the paths in `write`.
 */
export const leavesSandboxToFleet = ({ confine, sandbox, type }: Worker): boolean =>
  Boolean(confine) && !sandbox && RIGHTS[type].shell;

/**
 * Returns a permission profile. Unlike a sandbox mode, a profile can keep `cwd`, or single paths inside it, read-only.
 */
export function sandboxSettings(request: RunRequest): TomlTable {
  const { worker } = request;
  if (writeAccessOf(worker) === "everything" || leavesSandboxToFleet(worker))
    return { default_permissions: ":danger-full-access" };
  const profile = { filesystem: filesystem(request), network: { enabled: RIGHTS[worker.type].shell } };
  return { default_permissions: PROFILE, permissions: { [PROFILE]: profile } };
}

function filesystem({ worker, workTree, outputDir, protectedPaths }: RunRequest): TomlTable {
  const access = writeAccessOf(worker);
  if (access === "nothing") return { ":root": "read" };
  return {
    ":root": "read",
    // Compilers and package managers need somewhere for their temporary files.
    ...(RIGHTS[worker.type].shell && { ":slash_tmp": "write", ":tmpdir": "write" }),
    ...pathRules("write", [...(access === "work-tree" ? [workTree] : []), outputDir, ...worker.add_dirs]),
    ...pathRules("read", [...protectedPaths.files, ...protectedPaths.dirs]),
  };
}

/**
 * Writes each rule as `path = { "." = mode }`, in which the path is literal. As a plain key, a path with `*` or `[` is
 * refused as a glob.
 */
const pathRules = (mode: "read" | "write", paths: string[]): TomlTable =>
  Object.fromEntries(paths.map((path) => [path, { ".": mode }]));
