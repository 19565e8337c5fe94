import { FleetError, messageOf } from "../../system/errors.ts";
import { monotonicMs, sleep } from "../../system/process/process.ts";
import { formatDuration } from "../../system/text/format.ts";
import { newToken, oneLine } from "../../system/text/text.ts";
import type { Outcome } from "../journal/events.ts";
import { warn } from "../state-dir/warnings.ts";
import { failed } from "../streams/outcome.ts";
import { openRemoteShell, type RemoteShell, shellWords } from "./remote-shell.ts";
import type { HostContext, Transport } from "./transport.ts";

const HEARTBEAT_MS = 2000;
const LOGIN_TIMEOUT_MS = 60_000;
const MAX_PAUSE_MS = 5000;

/** A remote shell that reconnects when it breaks, and sends heartbeats to the watchdog on the host. */
export class Connection {
  /** How many times the connection has broken. */
  reconnects = 0;
  /** Set if the host came back but had ended the attempt meanwhile. The attempt's files can still be fetched. */
  loss: Outcome | undefined;
  #shell: Promise<RemoteShell>;
  #current: RemoteShell | undefined;
  #heartbeat: NodeJS.Timeout | undefined;
  #isClosing = false;
  #isHeartbeatUnanswered = false;

  constructor(
    readonly transport: Transport,
    readonly context: HostContext,
  ) {
    this.#shell = this.#connect();
  }

  /**
   * Runs a script and returns the sections that it printed. The script runs again if the connection breaks before the
   * reply, so it must be safe to repeat. Throws if the script fails, and throws the signal's reason if the host is
   * lost.
   */
  async run(script: string): Promise<Buffer[]> {
    for (;;) {
      const pending = this.#shell;
      const shell = await pending;
      // The file is overwritten in place, which works even on a full disk.
      const heartbeat = this.#heartbeat ? `{ echo ${newToken()} 1<>"$attempt/beat"; } 2>/dev/null\n` : "";
      const reply = await shell.run(`${heartbeat}${script}`);
      if (reply?.code === 0) return reply.sections;
      if (reply) throw new FleetError(`on ${this.transport.host.name}: ${oneLine(String(reply.sections.at(-1)), 600)}`);
      if (this.#shell === pending) this.#shell = this.#reconnect();
    }
  }

  async runForText(script: string): Promise<string[]> {
    return (await this.run(script)).map(String);
  }

  /** Runs a transfer that has its own connection. It is repeated if the shell broke meanwhile or the host was busy. */
  async retryTransfer<T>(transfer: () => Promise<T>): Promise<T> {
    const { transport, context } = this;
    for (let failures = 0; ; ) {
      const { reconnects } = this;
      try {
        return await transfer();
      } catch (error) {
        await this.run(":");
        if (context.signal.aborted) throw error;
        if (this.reconnects !== reconnects) continue;
        if (++failures > 1 && (await transport.connectFailure(messageOf(error), failures))) throw error;
        await this.#backOff(failures);
      }
    }
  }

  /** Starts the watchdog and the heartbeats. If the heartbeats stop, the watchdog suspends what runs on the host. */
  async startWatchdog(): Promise<void> {
    await this.run(`(umask 077 && mkdir -p "$attempt") || exit\nstart_watchdog ${this.transport.watchdogArgs}`);
    this.#heartbeat = setInterval(() => void this.#sendHeartbeat(), HEARTBEAT_MS);
  }

  /**
   * Ends the attempt's processes, deletes its folder and disconnects. Returns whether the host confirmed the clean-up.
   */
  async close(): Promise<boolean> {
    this.#isClosing = true;
    const reply = await this.#current?.run('end_tree "AGENT|STEP"; remove_attempt "$token" "$attempt"');
    await this.disconnect();
    return reply?.code === 0;
  }

  async disconnect(): Promise<void> {
    this.#isClosing = true;
    clearInterval(this.#heartbeat);
    await this.#current?.close();
  }

  async #sendHeartbeat(): Promise<void> {
    if (!this.#current || this.#isHeartbeatUnanswered) return;
    this.#isHeartbeatUnanswered = true;
    const answered = new AbortController();
    const watching = this.transport
      .whileSilent?.(answered.signal)
      .catch((error) => warn(`could not find out why ${this.transport.host.name} is silent: ${messageOf(error)}`));
    try {
      await this.run(":");
    } catch (error) {
      // A lost host has already failed the attempt, and a closed connection needs no heartbeat.
      if (this.context.signal.aborted || this.#isClosing) return;
      warn(`could not send a heartbeat to ${this.transport.host.name}: ${messageOf(error)}`);
    } finally {
      // The next heartbeat must not wait for the watch, which may be in the middle of a slow command.
      this.#isHeartbeatUnanswered = false;
      answered.abort();
      await watching;
    }
  }

  #giveUp(outcome: Outcome): never {
    this.context.fail(outcome);
    throw this.context.signal.reason;
  }

  /** Returns the new shell, or the client's stderr if it could not connect. */
  async #tryConnect(): Promise<RemoteShell | string> {
    const { transport, context } = this;
    const client = transport.connect();
    const shell = openRemoteShell(client, `token=${shellWords(context.token)}\n${transport.prelude}`);
    const connected = new AbortController();
    const cancel = (): void => void client.kill();
    context.signal.addEventListener("abort", cancel);
    const waiting = transport.whileConnecting?.(connected.signal);
    // A job may be queued for any length of time, but a login that hangs is given up.
    const timeout = waiting ? undefined : setTimeout(cancel, LOGIN_TIMEOUT_MS);
    const reply = await shell.run(":");
    clearTimeout(timeout);
    context.signal.removeEventListener("abort", cancel);
    connected.abort();
    await waiting;
    this.#current = reply && shell;
    return reply ? shell : shell.ended;
  }

  async #connect(): Promise<RemoteShell> {
    for (let tries = 1; ; tries++) {
      const shell = await this.#tryConnect();
      if (typeof shell !== "string") return shell;
      this.context.signal.throwIfAborted();
      const connectFailure = await this.transport.connectFailure(shell, tries);
      if (connectFailure) this.#giveUp(connectFailure);
      await this.#backOff(tries);
    }
  }

  /** The pause is random, so that workers that a busy host refused together do not retry together. */
  async #backOff(tries: number): Promise<void> {
    await sleep(tries * 300 * (1 + Math.random()), this.context.signal);
  }

  async #reconnect(): Promise<RemoteShell> {
    const { transport, context } = this;
    let stderr = (await this.#current?.ended) ?? "";
    this.#current = undefined;
    this.reconnects++;
    if (this.#isClosing) throw new FleetError(`the connection to ${transport.host.name} is closed.`);
    const lost = (why: string): Outcome => failed("lost", `${transport.host.name} ${why}${stderr && `: ${stderr}`}`);
    if (transport.reconnectSeconds === 0)
      this.#giveUp((await transport.reportedOutcome()) ?? lost("ended the connection"));

    context.stall(`reconnecting to ${transport.host.name}`);
    const limit = formatDuration(transport.reconnectSeconds * 1000);
    const deadline = monotonicMs() + transport.reconnectSeconds * 1000;
    for (let pauseMs = 250; ; pauseMs = Math.min(2 * pauseMs, MAX_PAUSE_MS)) {
      const shell = await this.#tryConnect();
      if (typeof shell === "string") stderr = shell;
      else {
        const state = (await shell.run(this.#heartbeat ? "attempt_state" : ":"))?.sections.join("");
        stderr = "";
        if (state === "expired") this.loss = lost(`heard nothing from this machine for ${limit}, and ended the worker`);
        if (state === "gone") this.loss = lost("was restarted, or the worker's processes there were ended");
        if (state !== undefined) return this.#resume(shell);
      }
      if (monotonicMs() >= deadline) this.#giveUp(lost(`could not be reached for ${limit}`));
      const refusal = transport.refusedLogin?.(stderr);
      context.stall(`reconnecting to ${transport.host.name}${refusal ? `: ${refusal.advice}` : ""}`);
      await refusal?.wait();
      await sleep(pauseMs, context.signal);
    }
  }

  #resume(shell: RemoteShell): RemoteShell {
    this.context.stall(null);
    if (this.loss) this.context.fail(this.loss);
    return shell;
  }
}
