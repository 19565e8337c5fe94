import { setImmediate } from "node:timers/promises";
import { messageOf } from "../../system/errors.ts";
import { monotonicMs, sleep } from "../../system/process/process.ts";
import type { Provider } from "../providers/provider.ts";
import type { Exit } from "../streams/outcome.ts";
import { failed } from "../streams/outcome.ts";
import type { Connection } from "./connection.ts";
import { INTERRUPT_GRACE_MS, type Job, type Output, type RemoteProcesses } from "./executor.ts";
import { shellWords } from "./remote-shell.ts";

/** A file on the host that is read as it grows. */
export interface Tail {
  /** Returns the file's path as a shell word, or undefined while it is not known. */
  file(): Promise<string | undefined>;
  /** If given, the file counts as empty unless its real path lies in one of these folders. */
  within?: string[];
  offset: number;
  append(chunk: Buffer): void;
  /** Called if the file has shrunk, before it is read again from the start. Without this, no byte is read twice. */
  onRestart?(): void;
}

/** Returns the script that prints two sections: the size of the tail's file, and its next bytes. */
export const readingScript = ({ offset, within }: Tail, file: string, length: number): string =>
  within
    ? `read_part_within ${file} ${offset} ${length} ${shellWords(...within)}`
    : `read_part ${file} ${offset} ${length}`;

export interface Launch {
  argv: string[];
  cwd: string;
  /** The variables to set in addition to those of the remote shell. */
  variables: Record<string, string>;
  /** Whether `argv` is that of bubblewrap. It then gets no variable of the remote shell. */
  isConfined?: boolean;
}

/** Returns a script that starts the program. It ends with the command, so that a redirection can be appended. */
export function scriptOf({ argv, cwd, variables }: Launch): string {
  const named = Object.entries(variables).filter(([name]) => /^[A-Za-z_]\w*$/.test(name));
  const exports = named.map(([name, value]) => `export ${name}=${shellWords(value)}`);
  return [`cd ${shellWords(cwd)} || exit`, ...exports, `exec ${shellWords(...argv)}`].join("\n");
}

const CHUNK_BYTES = 1 << 20;

/** Polling slows down while there is no output. The cap depends on it, so it stays faster than a model can respond. */
const PAUSE_MS = { min: 30, max: 400, growth: 1.25 };

/**
 * The agent or a step, running detached on a host. Its output goes to files there, and so survives a broken connection.
 */
export class RemoteJob implements Job {
  readonly id = null;
  /** The job's folder on the host, as a shell word. */
  readonly folder: string;
  sessionLog: Tail | undefined;
  /** Called once the job has ended. */
  onFinish: (() => Promise<void>) | undefined;
  readonly #marker: string;
  #stoppedAt: number | undefined;
  #isInterrupted = false;
  /** The next poll answers these. */
  readonly #questions: { pids: number[]; answer(existing: number[]): void }[] = [];
  #leftByShells: string[] = [];

  readonly remoteProcesses: RemoteProcesses = {
    existing: (pids) => new Promise((answer) => this.#questions.push({ pids, answer })),
    leftByShells: () => this.#leftByShells,
  };

  constructor(
    readonly connection: Connection,
    readonly kind: "agent" | "step",
    readonly interrupt: Provider["interrupt"],
  ) {
    this.folder = `"$attempt"/${kind}`;
    this.#marker = kind.toUpperCase();
  }

  /**
   * Empties the job's folder and writes its input. This is separate from `start`, so that a repeated `start` does
   * nothing.
   */
  async clear(stdin: string): Promise<void> {
    const { folder } = this;
    await this.connection.run(`rm -rf ${folder} && mkdir ${folder} && printf %s ${shellWords(stdin)} >${folder}/stdin`);
  }

  async start(launch: Launch): Promise<void> {
    const variables = { ...launch.variables, [`FLEET_FAR_${this.#marker}`]: this.connection.context.token };
    const script = `job=$FLEET_JOB; unset FLEET_JOB; echo $$ >"$job/pid"\n${scriptOf({ ...launch, variables })} <"$job/stdin"`;
    const { folder, kind } = this;
    const confining = launch.isConfined ? `is_confined=yes; true >${folder}/confined || exit` : "is_confined=";
    await this.connection.run(
      `export FLEET_JOB=${folder}\n${confining}\nstart run_${kind} ${folder} ${shellWords(script)}`,
    );
  }

  async follow(output: Output, from = { stdout: 0, stderr: 0 }): Promise<Exit> {
    const streams = (["stdout", "stderr"] as const).map((name) => ({
      file: async () => `${this.folder}/${name}`,
      offset: from[name],
      append: output[name],
    }));
    const { context, transport } = this.connection;
    try {
      const state = await this.#pollUntilEnded(streams);
      if (state !== "0" && this.connection.loss) return this.#lost(this.connection.loss);
      if (state !== "gone") return { code: Number(state), signal: null };
      return this.#lost(failed("lost", `its process on ${transport.host.name} was killed, or the disk there is full`));
    } catch (error) {
      return this.#lost(context.signal.aborted ? context.signal.reason : failed("lost", messageOf(error)));
    }
  }

  /** Reads the output until the job has ended and nothing is left. Returns its exit code as text, or "gone". */
  async #pollUntilEnded(streams: Tail[]): Promise<string> {
    let hasEnded = false;
    for (let pauseMs = PAUSE_MS.min; ; pauseMs = Math.min(PAUSE_MS.growth * pauseMs, PAUSE_MS.max)) {
      await this.#stopIfAsked();
      // The session log comes first, because the runner reads it as soon as stdout shows a response.
      const { state, longest } = await this.#poll(this.sessionLog ? [this.sessionLog, ...streams] : streams);
      if (longest > 0) pauseMs = PAUSE_MS.min;
      if (longest === CHUNK_BYTES) continue;
      if (state === "running") {
        await sleep(pauseMs);
        continue;
      }
      if (hasEnded || !this.sessionLog) return state;
      // The last output may be the first to name the conversation. Let the runner read it, and poll once more.
      await setImmediate();
      hasEnded = true;
    }
  }

  drain(): void {}

  stop(): void {
    this.#stoppedAt ??= monotonicMs();
  }

  kill(): void {
    this.#stoppedAt = Number.NEGATIVE_INFINITY;
  }

  /** The host ends the job's processes before it reports the exit code. */
  async finish(): Promise<void> {
    await this.onFinish?.();
  }

  #lost(outcome: Exit["outcome"]): Exit {
    return { code: null, signal: null, outcome };
  }

  async #stopIfAsked(): Promise<void> {
    if (this.#stoppedAt === undefined) return;
    const { folder, interrupt } = this;
    // Only this job's tree is killed, so that a server that an earlier `setup` step started keeps running.
    const root = `$(read -r pid <${folder}/pid && marked ${this.#marker} | grep -x "$pid")`;
    const killing = `kill_tree ${this.kind === "agent" ? "AGENT" : "NONE"} ${root}`;
    if (monotonicMs() - this.#stoppedAt >= INTERRUPT_GRACE_MS) await this.connection.run(killing);
    else if (!this.#isInterrupted) {
      const interrupting = `interrupt ${folder} ${this.#marker} ${interrupt.signal.slice("SIG".length)} ${interrupt.target}`;
      await this.connection.run(`if [ -e "$attempt/suspended" ]; then ${killing}; else ${interrupting}; fi`);
    }
    this.#isInterrupted = true;
  }

  async #poll(all: Tail[]): Promise<{ state: string; longest: number }> {
    const known: [Tail, string][] = [];
    for (const tail of all) {
      const file = await tail.file();
      if (file) known.push([tail, file]);
    }
    const parts = known.map(([tail, file]) => readingScript(tail, file, CHUNK_BYTES));
    const questions = this.#questions.splice(0);
    const processes = `job_processes ${this.folder} ${shellWords(...questions.flatMap(({ pids }) => pids))}`;
    const script = [`job_state ${this.folder}`, processes, ...parts, ":"].join("\n");
    const [state, existing, left, ...sections] = await this.connection.run(script);
    this.#leftByShells = String(left).split("\n").filter(Boolean);
    let longest = 0;
    for (const [index, [tail]] of known.entries()) {
      const size = Number(sections[2 * index]);
      const chunk = sections[2 * index + 1] ?? Buffer.alloc(0);
      if (size < tail.offset && tail.onRestart) {
        tail.offset = 0;
        tail.onRestart();
      }
      tail.offset += chunk.length;
      if (chunk.length > 0) tail.append(chunk);
      longest = Math.max(longest, chunk.length);
    }
    const found = String(existing).split("\n").map(Number);
    for (const { pids, answer } of questions) answer(pids.filter((pid) => found.includes(pid)));
    return { state: String(state), longest };
  }
}
