import { basename, join } from "node:path";
import { FleetError } from "../../../system/errors.ts";
import { readTextIfAny } from "../../../system/fs/files.ts";
import { isWithin } from "../../../system/fs/paths.ts";
import { fingerprint, listSome, newToken } from "../../../system/text/text.ts";
import type { GitInSandbox } from "../../confine/git.ts";
import { mayWrite } from "../../confine/view.ts";
import type { SshHost } from "../../definition/host.ts";
import { Git } from "../../git/git.ts";
import { backupBranchName } from "../../git/names.ts";
import { applyTreeSnapshot, type TreeSnapshot, takeTreeSnapshot } from "../../git/tree-snapshot.ts";
import type { Workspace } from "../../git/workspace.ts";
import type { RunRequest } from "../../providers/provider.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import type { Connection } from "../connection.ts";
import type { WorkspacePurpose } from "../executor.ts";
import type { Enclose } from "../kind.ts";
import { shellWords } from "../remote-shell.ts";
import {
  CLEAR_REFLOG,
  commitsOf,
  parseAgentHistory,
  recordAgentHistory,
  UNDO_STOPPED_COMMAND,
} from "./agent-history.ts";
import { sendFiles } from "./archive.ts";
import { sshForGit } from "./client.ts";
import { type CopyAccess, copyAccess } from "./copy-access.ts";
import { RemoteOwnGit } from "./own-git.ts";

/**
 * Turns off hooks and the like: an agent may have set them in the checkout, and they would run outside its allowlist.
 */
const GIT =
  'git() { command git -c core.hooksPath=/dev/null -c core.fsmonitor=false -c gc.auto=0 -c core.quotePath=false -c core.safecrlf=false "$@"; }';

/**
 * Prints three sections: HEAD, a new commit of all files on top of HEAD, and the nested repositories, whose changes
 * that commit lacks.
 */
const TAKE_SNAPSHOT = `
nested=$(git ls-files --others --exclude-standard | grep '/$')
printf '%s\\n' "$nested" | sed -e '/^$/d' -e 's/[][*?\\\\]/\\\\&/g' -e 's,^,/,' | cat .git/not-ours - >.git/not-now
cp -p .git/index .git/picture-index
tree=$(GIT_INDEX_FILE=.git/picture-index && export GIT_INDEX_FILE && git -c core.excludesFile=.git/not-now add -A && git write-tree) || exit
head=$(git rev-parse -q --verify HEAD) || head=$(git rev-parse refs/fleet/head) || exit
files=$(git -c user.name=fleet -c user.email=fleet@localhost commit-tree --no-gpg-sign -p "$head" -m Files "$tree") || exit
git update-ref refs/fleet/files "$files" || exit
section; printf %s "$head"; section; printf %s "$files"; section; printf '%s\\n' "$nested"
git ls-files -s | sed -n 's/^160000 [^	]*	//p' | while read -r path; do
  if [ -e "$path/.git" ]; then git status --porcelain --ignore-submodules=none -- "$path"; else ls -A "$path"; fi 2>/dev/null | grep -q . && echo "$path"
done
`;

/**
 * A workspace's copy on a host. Committing and merging happen only in the local workspace. Its files are sent to the
 * copy before the agent or a step runs, and the copy's files are fetched afterwards.
 */
export class Checkout {
  readonly path: string;
  /** A bare repository that all workers of one repository share, so that its history is sent only once. */
  readonly #store: string;
  /**
   * This file exists while the copy may hold work that has not been fetched. It names the tree that the work started
   * from.
   */
  readonly #pendingFile: string;
  /** The commit and the files that both sides had when they were last in sync. */
  #synced: Pick<TreeSnapshot, "head" | "tree"> | undefined;
  readonly #access: CopyAccess;
  /** Set for a confined worker. */
  readonly #ownGit: RemoteOwnGit | undefined;
  readonly #copied = new Set<string>();

  constructor(
    readonly host: SshHost,
    readonly connection: Connection,
    readonly workspace: Workspace,
    { folder, objects }: Record<"folder" | "objects", string>,
    enclose: Enclose | undefined,
  ) {
    const { repo } = workspace.work;
    this.path = `${folder}/checkout`;
    this.#store = `${objects}/${basename(repo, ".git").replace(/[^\w-]/g, "_")}-${fingerprint(repo).slice(0, 8)}.git`;
    this.#pendingFile = shellWords(`${folder}/work-owed`);
    const ofOwnGit = `${folder}/own-git`;
    const paths = { write: [this.path, ofOwnGit], read: [this.#store], emptyFile: `${folder}/empty` };
    this.#access = copyAccess(connection, enclose, paths);
    this.#ownGit = enclose && new RemoteOwnGit(connection, this.#access, this.path, ofOwnGit);
  }

  /**
   * Fetches any work that is left in the copy, and creates the copy if needed. Returns an id that is new for each new
   * copy.
   */
  async open(purpose: WorkspacePurpose): Promise<string> {
    const { connection, workspace } = this;
    const path = shellWords(this.path);
    const store = shellWords(this.#store);
    const [pending = ""] = await connection.runForText(`cat ${this.#pendingFile} 2>/dev/null; :`);
    if (pending) await this.#fetchWork("agent", pending.trim(), purpose === "go-on");
    const format = await workspace.git.tryRun("rev-parse", "--show-object-format");
    const init = `git init -q${format === "sha256" ? " --object-format=sha256" : ""}`;
    await connection.run(
      [
        `command -v git >/dev/null || fail ${shellWords(`git is not installed, or not on PATH. ${connection.transport.pathAdvice}`)}`,
        // Another worker may be creating the store too, so it is built elsewhere and then moved into place.
        `[ -d ${store} ] || { ${init} --bare "$attempt/store" && git -C "$attempt/store" config receive.shallowUpdate true &&`,
        `  git -C "$attempt/store" config gc.auto 0 && mv "$attempt/store" ${store}; } || [ -d ${store} ] || exit`,
        ...(purpose === "start-over" ? [`rm -rf ${path}`] : []),
        `mkdir -p ${path}`,
      ].join("\n"),
    );
    await this.#ownGit?.discard();
    const [, id = ""] = await this.#access.run(
      [
        `[ -s ${path}/.git/fleet-id ] || { ${init} ${path} && : >${path}/.git/not-ours &&`,
        `  echo ${newToken()} >${path}/.git/fleet-id; } || exit`,
        `cd ${path} && echo ${store}/objects >.git/objects/info/alternates || exit`,
        'git config core.excludesFile "$PWD/.git/not-ours"',
        ...(await this.#identity()),
        "section; cat .git/fleet-id",
      ].join("\n"),
    );
    return id.trim();
  }

  /** The ref that keeps the objects that this copy uses alive in the store. */
  get #ref(): string {
    return `refs/fleet/${fingerprint(this.path)}`;
  }

  async remove(): Promise<void> {
    await this.connection.run(
      `rm -rf ${shellWords(this.path, ...(this.#ownGit ? [this.#ownGit.folder] : []))} && git -C ${shellWords(this.#store)} update-ref -d ${this.#ref}`,
    );
  }

  async send(by: "agent" | "step"): Promise<void> {
    const { connection, workspace, host } = this;
    const here = await takeTreeSnapshot(workspace);
    const steps: string[] = [];
    if (here.head !== this.#synced?.head || here.tree !== this.#synced.tree) {
      const push = ["push", "--quiet", "--force", "--no-follow-tags", "--no-signed", "--recurse-submodules=no"];
      await this.#transfer([...push, `host:${this.#store}`, `${here.files}:${this.#ref}`], connection.context.signal);
      steps.push(
        `cp ${shellWords(this.#store)}/shallow .git/ 2>/dev/null; rm -f .git/index.lock; git rebase --quit 2>/dev/null`,
        `mkdir -p .git/info && printf %s ${shellWords(await this.#ignored())} >.git/info/exclude || exit`,
        `git symbolic-ref HEAD ${shellWords(`refs/heads/${workspace.work.branch}`)} || exit`,
        ...(here.tree === this.#synced?.tree ? [] : [`git reset -q --hard ${here.files} && git clean -qfd || exit`]),
        `git reset -q ${here.head} && git update-ref refs/fleet/head ${here.head} || exit`,
      );
    }
    if (by === "agent") steps.push(CLEAR_REFLOG);
    await this.#inCheckout(steps.join("\n"));
    if (by === "agent") await connection.run(`echo ${here.tree} >${this.#pendingFile}`);
    this.#synced = here;

    const paths = workspace.metadata.copied.filter((path) => !this.#copied.has(path));
    const absent = paths.length === 0 ? [] : await this.#absent(paths);
    const files = { from: workspace.path, to: this.path, paths: absent };
    const prefix = await this.#access.prefix();
    await connection.retryTransfer(() => sendFiles({ host, prefix }, files, connection.context.signal));
    for (const path of paths) this.#copied.add(path);
  }

  /** Returns what git needs in the sandbox of a confined worker. */
  async openGit({ worker, workTree }: RunRequest, by: "agent" | "step"): Promise<Omit<GitInSandbox, "close">> {
    // The sandbox would make the repository around the checkout writable.
    if (!isWithin(this.path, workTree)) throw new FleetError(`the .git of ${this.path} on ${this.host.name} is gone`);
    const mayCommit = by === "agent" && mayWrite(worker);
    const mounts = mayCommit ? await this.#ownGit?.open(this.workspace.work.branch) : undefined;
    return { needed: [this.#store], mounts: mounts ?? [] };
  }

  async fetch(by: "agent" | "step"): Promise<void> {
    if (this.#synced) await this.#fetchWork(by, this.#synced.tree);
  }

  /**
   * Fetches the copy's files, which started from `baseTree`, into the workspace. They are saved as a separate branch
   * instead if `mayApply` is false or the workspace has changed meanwhile.
   */
  async #fetchWork(by: "agent" | "step", baseTree: string, mayApply = true): Promise<void> {
    const { workspace, host } = this;
    const { git, work } = workspace;
    if (by === "agent") await this.#ownGit?.close();
    const sections = by === "agent" ? await this.#inCheckout(UNDO_STOPPED_COMMAND) : [];
    const history = parseAgentHistory(sections, this.#synced?.head ?? work.head);
    const left = commitsOf(history);
    // A repository that `setup` has made is not the agent's work.
    const ignoringNested = by === "step" ? "cp .git/not-now .git/not-ours" : ":";
    const [, head = "", files = "", nested = ""] = await this.#inCheckout(
      [
        ...left.map((commit) => `git update-ref refs/fleet/left/${commit} ${commit} || exit`),
        TAKE_SNAPSHOT,
        ignoringNested,
      ].join("\n"),
    );
    if (![head, files].every((id) => /^[0-9a-f]{40,64}$/.test(id)))
      throw new FleetError(`git on ${host.name} gave no commit for ${this.path}`);
    const fetch = ["-c", "fetch.fsckObjects=true", "fetch", "--quiet", "--no-tags", "--recurse-submodules=no"];
    const refs = ["refs/fleet/files", ...left.map((commit) => `refs/fleet/left/${commit}`)];
    const prefix = await this.#access.prefix();
    const serving = prefix ? [`--upload-pack=${prefix}git upload-pack`] : [];
    await this.#transfer([...fetch, ...serving, "--no-write-fetch-head", `host:${this.path}`, ...refs]);
    if (by === "agent") await recordAgentHistory(workspace, history, { head, files });

    const tree = await git.run(["rev-parse", `${files}^{tree}`]);
    if (tree === baseTree && !this.#synced) return void (await this.connection.run(`rm -f ${this.#pendingFile}`));
    const isApplied =
      mayApply &&
      (await applyTreeSnapshot(workspace, { base: baseTree, files, head: by === "agent" ? head : undefined }));
    const rescueBranch = backupBranchName(work.branch);
    if (!isApplied) await workspace.saveAsBranch(files, rescueBranch);
    await this.connection.run(`rm -f ${this.#pendingFile}`);
    const wasInUse = this.#synced !== undefined;
    this.#synced = isApplied ? { head, tree } : undefined;
    if (!isApplied) {
      const news = `its workspace here has changed meanwhile, so its work on ${host.name} is kept as the branch ${rescueBranch}`;
      if (wasInUse) throw new FleetError(news);
      return this.connection.context.say(`An earlier attempt's work came back: ${news}.`);
    }
    const links = (await git.run(["diff-tree", "-r", baseTree, files])).matchAll(/^:\d+ 160000 .*\t(.*)$/gm);
    const stranded = [...nested.split("\n"), ...[...links].map(([, path = ""]) => path)].filter(Boolean);
    if (by === "agent" && wasInUse && stranded.length > 0) {
      const problem = "changes inside a submodule or another repository cannot come back";
      throw new FleetError(`${problem}: ${listSome(stranded)}. They are kept on ${host.name}, in ${this.path}`);
    }
  }

  #inCheckout(script: string): Promise<string[]> {
    // If the agent has deleted `.git`, git must not use a repository in a parent folder.
    const entering = `cd ${shellWords(this.path)} && [ -d .git ] || fail ${shellWords(`the .git of ${this.path} is gone`)}`;
    return this.#access.run(`${GIT}\n${entering}\n${script}`);
  }

  async #absent(paths: string[]): Promise<string[]> {
    const [, ...marks] = await this.#inCheckout(
      `for path in ${shellWords(...paths)}; do section; [ -e "$path" ] || echo no; done`,
    );
    return paths.filter((_, index) => marks[index]);
  }

  async #transfer(args: string[], signal?: AbortSignal): Promise<void> {
    const { git } = this.workspace;
    const overSsh = new Git(git.dir, { ...git.env, GIT_SSH_COMMAND: sshForGit(this.host), GIT_SSH_VARIANT: "simple" });
    await this.connection.retryTransfer(() => overSsh.run(args, { signal }));
  }

  /**
   * Returns the ignore patterns that make the copy ignore the same files as the workspace, including those of
   * `copy_files`.
   */
  async #ignored(): Promise<string> {
    const { git, metadata } = this.workspace;
    const home = process.env.XDG_CONFIG_HOME || join(process.env.HOME ?? "/", ".config");
    const global = (await git.tryRun("config", "--path", "core.excludesFile")) ?? join(home, "git", "ignore");
    const copied = metadata.copied.map((path) => `/${path.replace(/[\\*?[\] ]/g, "\\$&")}`);
    // Git, too, only warns about an ignore file that it cannot read.
    const patterns = [global, await git.pathOf("info/exclude")].map((path) =>
      warnOnFailure(`read ${path}`, () => readTextIfAny(path)),
    );
    return [...patterns, ...copied, ""].join("\n");
  }

  /**
   * Returns the commands that give the copy the operator's git name and email, which a local agent would commit with
   * too.
   */
  async #identity(): Promise<string[]> {
    const settings = await this.workspace.git.tryRun("config", "-z", "--get-regexp", "^user\\.(name|email)$");
    const pairs = (settings ?? "").split("\0").filter(Boolean);
    return pairs.map((pair) => `git config -- ${shellWords(...pair.split(/\n(.*)/s, 2))}`);
  }
}
