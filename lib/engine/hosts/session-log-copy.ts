import { appendFileSync, mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { remove, sizeOf } from "../../system/fs/files.ts";
import type { Environment, SessionLog } from "../providers/provider.ts";
import { warn, warnOnFailure } from "../state-dir/warnings.ts";
import { type LogFinder, logFinder, variablesOf } from "../streams/log-places.ts";
import { agentVariables } from "./agent-variables.ts";
import type { Connection } from "./connection.ts";
import { withRemoteFiles } from "./remote-files.ts";
import { readingScript, type Tail } from "./remote-job.ts";
import { shellWords } from "./remote-shell.ts";

const CHUNK_BYTES = 8 << 20;

/** Copies a CLI's session log from a host as it grows, so that the runner can meter it like a local one. */
export class SessionLogCopy implements Tail {
  offset = 0;
  #remotePath: string | undefined;
  readonly #finder: LogFinder;

  constructor(
    readonly connection: Connection,
    readonly original: SessionLog,
    readonly env: Environment,
    /** Null until the stream has named it. */
    public conversation: string | null,
    /** For a confined worker, which could put a link to a hidden file in the place of its log. */
    readonly within?: string[],
  ) {
    this.#finder = logFinder(connection.context.root, original, env);
  }

  /** The session log as the runner sees it: it locates the local copy, and leaves repairs to `repair`. */
  get local(): SessionLog {
    return {
      variables: [],
      parse: this.original.parse,
      locate: (conversation) => {
        this.conversation = conversation;
        return this.path;
      },
    };
  }

  /** The path of the copy. It includes the folders of the remote path, because a provider may depend on their names. */
  get path(): string | undefined {
    return this.#remotePath && join(this.connection.context.scratch, "side", join("/", this.#remotePath));
  }

  async file(): Promise<string | undefined> {
    if (!this.#remotePath && this.conversation !== null) {
      this.#remotePath = await this.#locate(this.conversation);
      this.onRestart();
    }
    return this.#remotePath && shellWords(this.#remotePath);
  }

  async #locate(conversation: string): Promise<string | undefined> {
    const { connection, original } = this;
    const inKnownPlaces = (): Promise<string | undefined> =>
      withRemoteFiles(connection, () => this.#finder.locate(conversation));
    const path = await inKnownPlaces();
    if (path || !this.#finder.isSearchDue()) return path;
    this.#finder.learn(conversation, await agentVariables(connection, ["PWD", ...variablesOf(original)]));
    return inKnownPlaces();
  }

  append(chunk: Buffer): void {
    if (this.path) appendFileSync(this.path, chunk);
  }

  onRestart(): void {
    if (!this.path) return;
    mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
    remove(this.path);
  }

  /** Copies everything that has been written so far. */
  async catchUp(): Promise<void> {
    const file = await this.file();
    for (let length = CHUNK_BYTES; file && length === CHUNK_BYTES; this.offset += length) {
      const [, , chunk = Buffer.alloc(0)] = await this.connection.run(`${readingScript(this, file, CHUNK_BYTES)}; :`);
      this.append(chunk);
      length = chunk.length;
    }
  }

  /**
   * Lets the provider repair the copy, and makes the same change on the host. Call it after the CLI has exited and the
   * copy has been metered.
   */
  async repair(): Promise<void> {
    const { path, conversation, original, offset } = this;
    if (!path || conversation === null || offset === 0) return;
    // The log on the host is cut to the length of the copy, so an incomplete copy would destroy the conversation.
    if (sizeOf(path) < offset) return warn(`did not repair ${this.#remotePath}, because its copy is incomplete`);
    warnOnFailure(`keep the interrupted work in ${this.#remotePath}`, () => original.keepInterruptedWork?.(path));
    const kept = sizeOf(path);
    warnOnFailure(`repair ${this.#remotePath}`, () => original.repair?.(path, conversation));
    const added = sizeOf(path) > kept ? String(readFileSync(path).subarray(kept)) : "";
    if (kept === offset && !added) return;
    const named = shellWords(`${this.#remotePath}`);
    const opening = this.within ? `open_within ${named} ${shellWords(...this.within)} || exit 0\n` : "";
    const file = this.within ? '"$opened"' : named;
    const draft = '"$attempt/side"';
    await this.connection.run(
      `${opening}{ head -c ${kept} ${file} && printf %s ${shellWords(added)}; } >${draft} && cat ${draft} >${file}`,
    );
  }
}
