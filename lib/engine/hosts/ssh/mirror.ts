import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join, relative } from "node:path";
import { listSome } from "../../../system/text/text.ts";
import type { SshHost } from "../../definition/host.ts";
import type { Workspace } from "../../git/workspace.ts";
import { workerPaths } from "../../journal/layout.ts";
import type { RunRequest } from "../../providers/provider.ts";
import type { Connection } from "../connection.ts";
import type { WorkspacePurpose } from "../executor.ts";
import type { Enclose, FileSync, FilesInSandbox } from "../kind.ts";
import { shellWords } from "../remote-shell.ts";
import { fetchFiles, sendFiles } from "./archive.ts";
import { Checkout } from "./checkout.ts";
import { type CopyAccess, copyAccess } from "./copy-access.ts";

/**
 * Creates the worker's mirror of the fleet's folder, and fetches any output that an earlier attempt left in it. `own`
 * is the worker's folder on the host and `repos` holds the shared git stores; both are shell words.
 */
export async function openMirror(
  host: SshHost,
  connection: Connection,
  { own, repos }: { own: string; repos: string },
  enclose: Enclose | undefined,
): Promise<FileSync> {
  const [, folder = "", objects = "", home = "", pending] = await connection.runForText(
    [
      `(umask 077 && mkdir -p ${own} ${repos}) && mkdir -p ${own}/fleet || exit`,
      `resolve ${own}; resolve ${repos}; resolve "$HOME"`,
      `section; [ ! -e ${own}/output-owed ] || echo yes`,
    ].join("\n"),
  );
  const mirror = new Mirror(host, connection, { folder, objects, home }, enclose);
  if (pending) await mirror.fetchOutput();
  return mirror;
}

/**
 * A partial copy of the fleet's folder. Each worker has its own, so that none reads a file that is being sent for
 * another.
 */
class Mirror implements FileSync {
  readonly root: string;
  /** Pairs of a local path and its path on the host, the longest local path first. */
  #pairs: [string, string][];
  #checkout: Checkout | undefined;
  readonly #access: CopyAccess;
  /** What has been sent in this attempt, relative to the fleet's root. */
  readonly #sent = new Set<string>();

  constructor(
    readonly host: SshHost,
    readonly connection: Connection,
    readonly remote: Record<"folder" | "objects" | "home", string>,
    readonly enclose: Enclose | undefined,
  ) {
    this.root = `${remote.folder}/fleet`;
    this.#access = copyAccess(connection, enclose, {
      write: [this.root],
      read: [],
      emptyFile: `${remote.folder}/empty`,
    });
    this.#pairs = [[connection.context.root, this.root]];
  }

  readonly toRemote = (text: string): string => replacePaths(text, this.#pairs);

  readonly toLocal = (text: string): string =>
    replacePaths(
      text,
      this.#pairs.map(([here, there]) => [there, here]),
    );

  readonly candidatesFor = (folder: string): string[] => {
    if (this.toRemote(folder) !== folder) return [this.toRemote(folder)];
    return [...new Set([replacePaths(folder, [[homedir(), this.remote.home]]), folder])];
  };

  async openWorkspace(workspace: Workspace, purpose: WorkspacePurpose): Promise<string[]> {
    const checkout = new Checkout(this.host, this.connection, workspace, this.remote, this.enclose);
    this.#checkout = checkout;
    this.#pairs.push([workspace.path, checkout.path]);
    this.#pairs.sort(([a], [b]) => b.length - a.length);
    return [await checkout.open(purpose)];
  }

  async removeWorkspace(): Promise<void> {
    await this.#checkout?.remove();
  }

  async send(by: "agent" | "step", text: string): Promise<void> {
    const { connection, host, root: to } = this;
    const { root: from, worker, signal } = connection.context;
    const isFirst = this.#sent.size === 0;
    const paths = this.#pathsToSend(text).filter((path) => !this.#sent.has(path));
    const own = workerPaths(to, worker.id);
    const cwd = this.#checkout || this.toRemote(worker.cwd) === worker.cwd ? [] : [this.toRemote(worker.cwd)];
    // Files sent for an earlier attempt may be out of date, and its output has already been fetched.
    const clearing = isFirst ? `rm -rf ${shellWords(join(to, "workers"))} && ` : "";
    await this.#access.run(`${clearing}mkdir -p ${shellWords(own.output, ...cwd)}`);
    const present = paths.filter((path) => existsSync(join(from, path)));
    const prefix = await this.#access.prefix();
    await connection.retryTransfer(() => sendFiles({ host, prefix }, { from, to, paths: present }, signal));
    for (const path of paths) this.#sent.add(path);
    await this.#checkout?.send(by);
    await connection.run(`: >${shellWords(`${this.remote.folder}/output-owed`)}`);
  }

  async fetch(by: "agent" | "step"): Promise<void> {
    const results = await Promise.allSettled([this.fetchOutput(), this.#checkout?.fetch(by)]);
    for (const result of results) if (result.status === "rejected") throw result.reason;
  }

  async openForSandbox(request: RunRequest, by: "agent" | "step"): Promise<FilesInSandbox> {
    const { needed = [], mounts = [] } = (await this.#checkout?.openGit(request, by)) ?? {};
    // `fetch` takes the agent's commits, also those that a lost attempt has left.
    return { cache: `${this.remote.folder}/cache`, needed: [this.root, ...needed], mounts, close: async () => {} };
  }

  async fetchOutput(): Promise<void> {
    const { connection, host } = this;
    const { root, worker, say } = connection.context;
    const [there, here] = [workerPaths(this.root, worker.id).output, workerPaths(root, worker.id).output];
    // This throws at once if the host is lost, where a transfer would first wait for a timeout.
    await connection.run(":");
    const prefix = await this.#access.prefix();
    const leftOut = await connection.retryTransfer(() => fetchFiles({ host, prefix }, there, here));
    if (leftOut.length > 0)
      say(`Left on ${host.name}, since only files, folders and links to below come back: ${listSome(leftOut)}`);
    await connection.run(`rm -f ${shellWords(`${this.remote.folder}/output-owed`)}`);
  }

  /**
   * Returns the worker's prompt and output, the results of its dependencies, and any other path of the fleet that the
   * text names.
   */
  #pathsToSend(text: string): string[] {
    const { root, worker } = this.connection.context;
    const own = workerPaths(root, worker.id);
    const dependencies = worker.depends_on.map((id) => workerPaths(root, id));
    const named = text
      .split(`${root}/`)
      .slice(1)
      .map((rest) => join(root, /^[^\s"'`<>|;&()*]*/.exec(rest)?.[0].replace(/[.,:!?\]/]+$/, "") ?? ""))
      .filter((path) => !`${path}/`.startsWith(`${own.dir}/`));
    const paths = [
      join(own.dir, "prompt.md"),
      own.output,
      own.dependencies,
      ...dependencies.flatMap(({ output, result, data }) => [output, result, data]),
      ...named,
    ].map((path) => relative(root, path));
    // The journal and other workers' streams stay here.
    const allowed = [...new Set(paths)].filter((path) => !/^(|\.\.(\/.*)?|logs(\/.*)?|workers(\/[^/]+)?)$/.test(path));
    const sent = new Set(allowed);
    const isInSentFolder = (path: string): boolean =>
      path.includes("/") && (sent.has(dirname(path)) || isInSentFolder(dirname(path)));
    return allowed.filter((path) => !isInSentFolder(path));
  }
}

/** Replaces each path where it appears whole or as the leading folders of a longer path. */
function replacePaths(text: string, pairs: [from: string, to: string][]): string {
  const patterns = pairs.map(([from]) => from.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  const whole = new RegExp(`(?<![\\w.~])(?:${patterns.join("|")})(?![\\w-]|\\.\\w)`, "g");
  return text.replace(whole, (found) => pairs.find(([from]) => from === found)?.[1] ?? found);
}
