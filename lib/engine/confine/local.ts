import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { makeDir, remove } from "../../system/fs/files.ts";
import { which } from "../../system/process/which.ts";
import type { Confinement } from "../definition/definition.ts";
import { providerNamed } from "../providers/catalog.ts";
import type { CliNeeds } from "../providers/confinement.ts";
import type { Invocation, RunRequest } from "../providers/provider.ts";
import { privateDir, stateDir } from "../state-dir/user-dirs.ts";
import { openGit } from "./git.ts";
import { keepLogins } from "./logins.ts";
import { cacheDirOf, thisMachine } from "./machine.ts";
import { sandboxFor } from "./sandbox.ts";

// Makes a sandbox on this machine, for one run of an agent or for one of the operator's commands.

/** What the sandboxes of one attempt share. */
export interface SandboxOwner {
  /** The attempt's private folder, which holds its /tmp. */
  scratch: string;
  /** That of the fleet's tmux server. */
  socket: string;
  onRefusedHost(host: string): void;
}

export interface LocalSandboxRequest {
  root: string;
  request: RunRequest;
  confinement: Confinement;
  invocation: Invocation;
  purpose: "agent" | "step";
  /** Left out for a command outside an attempt, such as `teardown`. */
  owner: SandboxOwner | undefined;
}

export interface OpenSandbox {
  argv: Invocation["argv"];
  /** The whole environment. */
  env: Record<string, string>;
  /** Call this once the program has exited, before anything else touches its folders. */
  close(): Promise<void>;
}

export async function openSandbox({
  root,
  request,
  confinement,
  invocation,
  purpose,
  owner,
}: LocalSandboxRequest): Promise<OpenSandbox> {
  const { worker, env, scratchDir, node } = request;
  const machine = thisMachine(request, owner);
  const [name] = invocation.argv;
  const program = which(name, env.PATH, worker.cwd);
  if (!program) throw new Error(`could not start ${name}: it was not found`);
  const cli = purpose === "agent" ? needsOfCli(request) : undefined;

  const parent = owner?.scratch ?? privateDir(root);
  makeDir(parent, 0o700);
  const dir = mkdtempSync(join(parent, "sandbox-"));
  const closers: (() => void | Promise<void>)[] = [() => remove(dir)];
  const close = async (): Promise<void> => {
    for (const each of closers.splice(0).reverse()) await each();
  };
  try {
    const git = await openGit(root, request, purpose);
    closers.push(git.close);
    const logins = await keepLogins(cli?.mounts ?? [], dir);
    closers.push(logins.close);
    const network =
      confinement.network &&
      (await import("./network.ts")).openNetwork({
        dir,
        listed: confinement.network,
        cli,
        request,
        invocation,
        onRefused: owner?.onRefusedHost,
      });
    const bridged = await network;
    if (bridged) closers.push(bridged.close);
    const sandbox = sandboxFor({
      request,
      confinement,
      machine,
      purpose,
      cli: cli && { ...cli, mounts: logins.mounts },
      invocation: bridged?.invocation ?? invocation,
      filesDir: dir,
      own: { tmp: join(owner?.scratch ?? dir, "tmp"), cache: cacheDirOf(root, worker.id) },
      needed: [
        program,
        node ?? [],
        ...git.needed,
        ...filesOfRunner(root, worker.id),
        purpose === "agent" ? scratchDir : [],
      ].flat(),
      more: [...git.mounts, ...(bridged?.mounts ?? [])],
    });
    for (const folder of sandbox.folders) makeDir(folder);
    for (const [path, content] of Object.entries(sandbox.files)) writeFileSync(path, content);
    return { ...sandbox.command(), close };
  } catch (error) {
    await close();
    throw error;
  }
}

/** The variables of an isolated worker point into these folders. */
export const filesOfRunner = (root: string, id: string): string[] => [
  join(stateDir(), "git"),
  join(privateDir(root), "redirects", id),
];

export function needsOfCli(request: RunRequest): CliNeeds | undefined {
  const { cli } = providerNamed(request.worker.provider);
  return cli?.confinement.needs(request);
}
