import { EventEmitter, once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { createServer, type Socket } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const SCRIPT = fileURLToPath(new URL("stand-in.cjs", import.meta.url));

/** Output tokens on this model cost $15 per million. */
export const MODEL = "claude-sonnet-4-6";

let responses = 0;

/** One run of a stand-in for Claude Code. Each step resolves once the process has taken it. */
export class StandIn {
  pid = 0;
  argv: string[] = [];
  env: Record<string, string> = {};
  cwd = "";
  prompt = "";
  /** Resolves when the process is gone. */
  readonly gone: Promise<unknown>;
  #usd = 0;
  #hasBegun = false;
  readonly #replies: AsyncIterator<string>;

  constructor(readonly socket: Socket) {
    this.gone = new Promise((resolve) => socket.on("error", () => {}).once("close", resolve));
    this.#replies = createInterface({ input: socket })
      .on("error", () => {})
      [Symbol.asyncIterator]();
  }

  async reply() {
    const next = await Promise.race([this.#replies.next().catch(() => {}), this.gone.then(() => {})]);
    return next?.value ? JSON.parse(next.value) : {};
  }

  get conversation(): string {
    return this.argv.includes("--resume") ? this.argv[this.argv.indexOf("--resume") + 1] : `conversation-${this.pid}`;
  }

  async step(step: object): Promise<string> {
    this.socket.write(`${JSON.stringify(step)}\n`);
    return (await this.reply()).output;
  }

  write = (bytes: string | Buffer, fd = 1) =>
    this.step({ do: "write", fd, base64: Buffer.from(bytes).toString("base64") });

  /** Runs in the agent's folder, as its child, and gives the output. */
  shell = (command: string) => this.step({ do: "shell", command });

  /** Runs a command as a call of the Bash tool, with the records that the CLI prints for one. */
  async bash(command: string): Promise<string> {
    await this.respond({ tool: command });
    const content = await this.shell(command);
    await this.emit({ type: "user", message: { content: [{ type: "tool_result", tool_use_id: "t", content }] } });
    return content;
  }

  /** With `code` null it goes on living. */
  onSignal = (signal: string, record: object | null, code: number | null) =>
    this.step({ do: "onSignal", signal, code, text: record ? `${JSON.stringify(record)}\n` : "" });

  emit(...records: object[]) {
    const init = { type: "system", subtype: "init", session_id: this.conversation, model: MODEL };
    const all = this.#hasBegun ? records : [init, ...records];
    this.#hasBegun = true;
    return this.write(all.map((record) => `${JSON.stringify(record)}\n`).join(""));
  }

  /** One model response that costs `usd`, and calls Bash where there is a `tool` command. */
  respond({ usd = 0, text = "", tool = "" }) {
    this.#usd += usd;
    const content = [
      ...(text ? [{ type: "text", text }] : []),
      ...(tool ? [{ type: "tool_use", id: "t", name: "Bash", input: { command: tool } }] : []),
    ];
    const usage = { input_tokens: 0, output_tokens: (usd * 1e6) / 15 };
    const stop_reason = tool ? "tool_use" : "end_turn";
    return this.emit({
      type: "assistant",
      message: { id: `msg_${++responses}`, model: MODEL, content, usage, stop_reason },
    });
  }

  /** The closing record, with all that this run has spent. */
  result(fields: object = {}): object {
    const usage = { [MODEL]: { costUSD: this.#usd, outputTokens: Math.round((this.#usd * 1e6) / 15) } };
    return { type: "result", subtype: "success", is_error: false, model_usage_since_last_result: usage, ...fields };
  }

  async exit(code: number) {
    await this.step({ do: "exit", code });
    await this.gone;
  }

  async succeed({ usd = 0, text = "Done." } = {}) {
    await this.respond({ usd, text });
    await this.emit(this.result());
    await this.exit(0);
  }

  /** As Claude Code does on an API error. */
  async fail({ usd = 0, text = "API Error: 500" } = {}) {
    await this.respond({ usd });
    await this.emit(this.result({ is_error: true, result: text }));
    await this.exit(1);
  }
}

/** Puts a stand-in `claude` into `dir`/bin, and hands out its runs as they start. */
export async function listenForStandIns(dir: string) {
  const bin = join(dir, "bin");
  const path = join(dir, "agents.sock");
  mkdirSync(bin, { recursive: true });
  writeFileSync(join(bin, "claude"), `#!${process.execPath}\nrequire(${JSON.stringify(SCRIPT)});\n`, { mode: 0o755 });

  const started: StandIn[] = [];
  const taken = new Set<StandIn>();
  const arrivals = new EventEmitter().setMaxListeners(0);
  const server = createServer(async (socket) => {
    const agent = new StandIn(socket);
    started.push(Object.assign(agent, await agent.reply()));
    arrivals.emit("start");
  });
  await once(server.listen(path), "listening");

  return {
    bin,
    env: { STAND_IN_SOCKET: path },
    /** Every run so far, in order. */
    started,
    /** The worker's next run that was not handed out yet. */
    async next(id: string): Promise<StandIn> {
      for (; ; await once(arrivals, "start")) {
        const agent = started.find((each) => each.env.WORKER_ID === id && !taken.has(each));
        if (!agent) continue;
        taken.add(agent);
        return agent;
      }
    },
    close() {
      for (const agent of started) agent.socket.destroy();
      server.close();
    },
  };
}
