import { setImmediate } from "node:timers/promises";
import { messageOf } from "../../system/errors.ts";
import { monotonicMs, sleep } from "../../system/process/process.ts";
import type { Provider } from "../providers/provider.ts";
import type { Exit } from "../streams/outcome.ts";
import { failed } from "../streams/outcome.ts";
import type { Connection } from "./connection.ts";
import { words } from "./line.ts";
import { INTERRUPT_GRACE_MS, type Job, type Output } from "./station.ts";

/** A file on the host that is read as it grows. */
export interface Tail {
  /** As a shell word. Undefined while it is not known. */
  file(): Promise<string | undefined>;
  offset: number;
  append(chunk: Buffer): void;
  /** It is shorter than what was read, and is read anew. Without this, no byte is taken twice. */
  onRestart?(): void;
}

export interface Launch {
  argv: string[];
  cwd: string;
  /** Beyond those of the shell. */
  variables: Record<string, string>;
}

/** It ends in the command, which a redirection may follow. */
export function scriptOf({ argv, cwd, variables }: Launch): string {
  const named = Object.entries(variables).filter(([name]) => /^[A-Za-z_]\w*$/.test(name));
  const exports = named.map(([name, value]) => `export ${name}=${words(value)}`);
  return [`cd ${words(cwd)} || exit`, ...exports, `exec ${words(...argv)}`].join("\n");
}

const CHUNK_BYTES = 1 << 20;

/** Looks grow rarer while nothing comes. A cap goes by them, so they stay closer together than two responses. */
const PAUSE_MS = { min: 30, max: 400, growth: 1.25 };

/** The agent or a command, running detached on a host. Its output is in files there, and so outlasts the line. */
export class RemoteJob implements Job {
  readonly id = null;
  /** As a shell word. */
  readonly folder: string;
  sessionLog: Tail | undefined;
  readonly #marker: string;
  #stoppedAt: number | undefined;
  #isInterrupted = false;

  constructor(
    readonly connection: Connection,
    readonly kind: "agent" | "step",
    readonly interrupt: Provider["interrupt"],
  ) {
    this.folder = `"$attempt"/${kind}`;
    this.#marker = kind.toUpperCase();
  }

  /** Empties its folder. Apart from `start`, so that asking for that twice starts nothing twice. */
  async clear(stdin: string): Promise<void> {
    const { folder } = this;
    await this.connection.run(`rm -rf ${folder} && mkdir ${folder} && printf %s ${words(stdin)} >${folder}/stdin`);
  }

  async start(launch: Launch): Promise<void> {
    const variables = { ...launch.variables, [`FLEET_FAR_${this.#marker}`]: this.connection.context.token };
    const script = `job=$FLEET_JOB; unset FLEET_JOB; echo $$ >"$job/pid"\n${scriptOf({ ...launch, variables })} <"$job/stdin"`;
    const { folder, kind } = this;
    await this.connection.run(`export FLEET_JOB=${folder}\nstart run_${kind} ${folder} ${words(script)}`);
  }

  async follow(output: Output, from = { stdout: 0, stderr: 0 }): Promise<Exit> {
    const own = (["stdout", "stderr"] as const).map((name) => ({
      file: async () => `${this.folder}/${name}`,
      offset: from[name],
      append: output[name],
    }));
    const { context, transport } = this.connection;
    try {
      for (let pauseMs = PAUSE_MS.min, isOver = false; ; pauseMs = Math.min(PAUSE_MS.growth * pauseMs, PAUSE_MS.max)) {
        await this.#stopIfAsked();
        // The side file first: the runner looks there once stdout has told of a response.
        const { state, longest } = await this.#poll([...(this.sessionLog ? [this.sessionLog] : []), ...own]);
        if (longest > 0) pauseMs = PAUSE_MS.min;
        if (longest === CHUNK_BYTES) continue;
        if (state === "running") await sleep(pauseMs);
        else if (this.sessionLog && !isOver) {
          // Only the last stdout may have named the side file, and the runner takes that in at its next turn.
          await setImmediate();
          isOver = true;
        } else if (state !== "0" && this.connection.loss) return this.#lost(this.connection.loss);
        else if (state !== "gone") return { code: Number(state), signal: null };
        else
          return this.#lost(
            failed("lost", `its process on ${transport.host.name} was killed, or the disk there is full`),
          );
      }
    } catch (error) {
      return this.#lost(context.signal.aborted ? context.signal.reason : failed("lost", messageOf(error)));
    }
  }

  drain(): void {}

  stop(): void {
    this.#stoppedAt ??= monotonicMs();
  }

  kill(): void {
    this.#stoppedAt = Number.NEGATIVE_INFINITY;
  }

  /** The host has done that before it gave the exit code. */
  async finish(): Promise<void> {}

  #lost(outcome: Exit["outcome"]): Exit {
    return { code: null, signal: null, outcome };
  }

  async #stopIfAsked(): Promise<void> {
    if (this.#stoppedAt === undefined) return;
    const { folder, interrupt } = this;
    // A server that `setup` has started is not this command's to take along.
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
    const parts = known.map(([{ offset }, file]) => `read_part ${file} ${offset} ${CHUNK_BYTES}`);
    const [state, ...sections] = await this.connection.run([`job_state ${this.folder}`, ...parts, ":"].join("\n"));
    let longest = 0;
    for (const [index, [tail]] of known.entries()) {
      const [size, chunk = Buffer.alloc(0)] = [Number(sections[2 * index]), sections[2 * index + 1]];
      if (size < tail.offset && tail.onRestart) {
        tail.offset = 0;
        tail.onRestart();
      }
      tail.offset += chunk.length;
      if (chunk.length > 0) tail.append(chunk);
      longest = Math.max(longest, chunk.length);
    }
    return { state: String(state), longest };
  }
}
