import { isWithin } from "../../system/fs/paths.ts";
import type { Machine } from "../confine/mounts.ts";
import { type FileView, withFileView } from "../providers/files.ts";
import type { Connection } from "./connection.ts";
import { shellWords } from "./remote-shell.ts";

/** The functions of remote.sh that answer a question about a path. */
const QUESTIONS = ["describe", "locate"] as const;

type Question = (typeof QUESTIONS)[number];

/**
 * Runs synchronous functions on the files of a host. A function is run, the files that it asked for are fetched, and it is
 * run again until it asks for nothing new. This way neither a provider nor a sandbox needs code for hosts.
 */
export class RemoteFiles {
  readonly #known = { describe: new Map<string, string>(), locate: new Map<string, string>() };
  readonly #wanted = { describe: new Set<string>(), locate: new Set<string>() };

  readonly #view: FileView = {
    read: (path) => (this.#leadsOut(path) ? "" : this.#contentOf(path, "f")),
    names: (path) => this.#contentOf(path, "d").split("\n").filter(Boolean).sort(),
    exists: (path) => this.#ask("describe", path) !== "",
  };

  /** `confinedTo` is the work tree of a confined worker. A file there reads as empty if it is a link to outside. */
  constructor(
    readonly connection: Connection,
    readonly confinedTo?: string,
  ) {}

  /** Its answer holds only inside `replay`. */
  readonly resolve: Machine["resolve"] = (path) => {
    const answer = this.#ask("locate", path);
    return answer ? { path: answer.slice(1, -1), isFolder: answer.startsWith("d") } : undefined;
  };

  async replay<T>(action: () => T): Promise<T> {
    const hasAllAnswers = (): boolean => QUESTIONS.every((question) => this.#wanted[question].size === 0);
    for (;;) {
      try {
        const result = withFileView(this.#view, action);
        if (hasAllAnswers()) return result;
      } catch (error) {
        // The cause may be a file that has not been fetched yet.
        if (hasAllAnswers()) throw error;
      }
      await this.#fetch();
    }
  }

  /** Call this after making folders, so that `resolve` finds them. */
  forgetMissing(): void {
    for (const [path, answer] of this.#known.locate) if (!answer) this.#known.locate.delete(path);
  }

  #ask(question: Question, path: string): string {
    const answer = this.#known[question].get(path);
    if (answer === undefined) this.#wanted[question].add(path);
    return answer ?? "";
  }

  #leadsOut(path: string): boolean {
    const folder = this.confinedTo;
    return folder !== undefined && isWithin(folder, path) && !isWithin(folder, this.resolve(path)?.path ?? "/");
  }

  #contentOf(path: string, kind: "f" | "d"): string {
    const description = this.#ask("describe", path);
    return description.startsWith(kind) ? description.slice(1) : "";
  }

  async #fetch(): Promise<void> {
    const script = QUESTIONS.map((question) => `${question} ${shellWords(...this.#wanted[question])}`).join("\n");
    const [, ...answers] = await this.connection.runForText(script);
    for (const question of QUESTIONS) {
      for (const path of this.#wanted[question]) this.#known[question].set(path, answers.shift() ?? "");
      this.#wanted[question].clear();
    }
  }
}

export const withRemoteFiles = <T>(connection: Connection, action: () => T): Promise<T> =>
  new RemoteFiles(connection).replay(action);
