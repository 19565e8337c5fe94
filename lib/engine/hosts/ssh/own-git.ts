import { readFileSync } from "node:fs";
import { packagePath } from "../../../system/package.ts";
import { mountsOfOwnGit, OWN_GIT_SCRIPT } from "../../confine/own-git.ts";
import type { Mount } from "../../providers/confinement.ts";
import type { Connection } from "../connection.ts";
import { shellWords } from "../remote-shell.ts";
import type { CopyAccess } from "./copy-access.ts";

/** The git folder that a confined agent gets in place of that of its checkout on a host. */
export class RemoteOwnGit {
  readonly #store: string;

  /** `access` can write `checkout` and `folder`. */
  constructor(
    readonly connection: Connection,
    readonly access: CopyAccess,
    readonly checkout: string,
    readonly folder: string,
  ) {
    this.#store = `${folder}/store`;
  }

  async open(branch: string): Promise<Mount[]> {
    const [store, gitDir] = [this.#store, `${this.checkout}/.git`];
    await this.#call("open_own_git", branch);
    const mounts = mountsOfOwnGit({ store, gitDir, commonDir: gitDir });
    // A nested repository can make the runner's git start a program, which can write all that `access` can.
    const paths = [store, ...mounts.flatMap(({ path, source = path }) => [path, source])];
    await this.connection.run(
      `for path in ${shellWords(...paths)}; do [ ! -h "$path" ] || fail "$path has been replaced by a link"; done`,
    );
    return mounts;
  }

  /** Takes what the agent has done there into the checkout. */
  async close(): Promise<void> {
    await this.#call("close_own_git");
  }

  async discard(): Promise<void> {
    await this.access.run(`chmod -R u+rwX ${shellWords(this.folder)}; rm -rf ${shellWords(this.#store)}`);
  }

  async #call(name: string, ...more: string[]): Promise<void> {
    const functions = readFileSync(packagePath(OWN_GIT_SCRIPT), "utf8");
    await this.access.run(`${functions}\n${shellWords(name, this.checkout, this.#store, ...more)}`);
  }
}
