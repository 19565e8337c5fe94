import { FleetError, messageOf } from "../../system/errors.ts";
import { monotonicMs, sleep } from "../../system/process/process.ts";
import { formatDuration } from "../../system/text/format.ts";
import { newToken, oneLine } from "../../system/text/text.ts";
import type { Outcome } from "../journal/events.ts";
import { failed } from "../streams/outcome.ts";
import { type Line, openLine, words } from "./line.ts";
import type { Route, Visit } from "./route.ts";

const BEAT_MS = 2000;
const LOGIN_MS = 60_000;
const LONGEST_PAUSE_MS = 5000;

/** A line to a host that is mended when it breaks, and that tells the watchdog there that the runner is still here. */
export class Connection {
  /** How often the line was dialled again. */
  breaks = 0;
  /** Set where the host is back, but has ended the attempt. What that has left there can still be fetched. */
  loss: Outcome | undefined;
  #line: Promise<Line>;
  #current: Line | undefined;
  #beats: NodeJS.Timeout | undefined;
  #isClosing = false;

  constructor(
    readonly route: Route,
    readonly visit: Visit,
  ) {
    this.#line = this.#connect();
  }

  /**
   * The sections that the script printed. It may run twice, where the line breaks before its answer. Throws where it
   * fails, and the signal's reason where the host is lost.
   */
  async ask(script: string): Promise<Buffer[]> {
    for (;;) {
      const pending = this.#line;
      const line = await pending;
      // Written in place, which a full disk still allows.
      const beat = this.#beats ? `{ echo ${newToken()} 1<>"$attempt/beat"; } 2>/dev/null\n` : "";
      const answer = await line.ask(`${beat}${script}`);
      if (answer?.code === 0) return answer.sections;
      if (answer) throw new FleetError(`on ${this.route.host.name}: ${oneLine(String(answer.sections.at(-1)), 600)}`);
      if (this.#line === pending) this.#line = this.#reconnect();
    }
  }

  async texts(script: string): Promise<string[]> {
    return (await this.ask(script)).map(String);
  }

  /** For a transfer beside the line, which a break of the connection fails too, and a busy host may turn away. */
  async retrying<T>(transfer: () => Promise<T>): Promise<T> {
    const { route, visit } = this;
    for (let failures = 0; ; ) {
      const { breaks } = this;
      try {
        return await transfer();
      } catch (error) {
        await this.ask(":");
        if (visit.signal.aborted) throw error;
        if (this.breaks !== breaks) continue;
        if (++failures > 1 && (await route.refusal(messageOf(error), failures))) throw error;
        await this.#backOff(failures);
      }
    }
  }

  /** From now on, what runs there is suspended when we fall silent. */
  async postWatchdog(): Promise<void> {
    await this.ask(`(umask 077 && mkdir -p "$attempt") || exit\npost_watchdog ${this.route.watch}`);
    this.#beats = setInterval(() => this.#current && void this.ask(":").catch(() => {}), BEAT_MS);
  }

  /** Returns whether the host has confirmed that nothing of the attempt is left. */
  async close(): Promise<boolean> {
    this.#isClosing = true;
    const answer = await this.#current?.ask('end_tree "AGENT|STEP"; abolish "$token" "$attempt"');
    await this.hangUp();
    return answer?.code === 0;
  }

  async hangUp(): Promise<void> {
    this.#isClosing = true;
    clearInterval(this.#beats);
    await this.#current?.hangUp();
  }

  #giveUp(outcome: Outcome): never {
    this.visit.fail(outcome);
    throw this.visit.signal.reason;
  }

  /** Gives what the carrier said where there is no line. */
  async #dial(): Promise<Line | string> {
    const { route, visit } = this;
    const carrier = route.dial();
    const line = openLine(carrier, `token=${words(visit.token)}\n${route.prelude}`);
    const answered = new AbortController();
    const cancel = (): void => void carrier.kill();
    visit.signal.addEventListener("abort", cancel);
    const waiting = route.awaitAnswer?.(answered.signal);
    // A queue may take any time, but a login script that hangs must not hang us.
    const patience = waiting ? undefined : setTimeout(cancel, LOGIN_MS);
    const answer = await line.ask(":");
    clearTimeout(patience);
    visit.signal.removeEventListener("abort", cancel);
    answered.abort();
    await waiting;
    this.#current = answer && line;
    return answer ? line : line.ended;
  }

  async #connect(): Promise<Line> {
    for (let tries = 1; ; tries++) {
      const line = await this.#dial();
      if (typeof line !== "string") return line;
      this.visit.signal.throwIfAborted();
      const refusal = await this.route.refusal(line, tries);
      if (refusal) this.#giveUp(refusal);
      await this.#backOff(tries);
    }
  }

  /** At random, so that those whom a busy host has turned away together do not come back together. */
  async #backOff(tries: number): Promise<void> {
    await sleep(tries * 300 * (1 + Math.random()), this.visit.signal);
  }

  async #reconnect(): Promise<Line> {
    const { route, visit } = this;
    let said = (await this.#current?.ended) ?? "";
    this.#current = undefined;
    this.breaks++;
    if (this.#isClosing) throw new FleetError(`the line to ${route.host.name} is closed.`);
    const lost = (why: string): Outcome => failed("lost", `${route.host.name} ${why}${said && `: ${said}`}`);
    if (route.reconnectSeconds === 0) this.#giveUp((await route.verdict()) ?? lost("ended the connection"));

    visit.stall(`reconnecting to ${route.host.name}`);
    const limit = formatDuration(route.reconnectSeconds * 1000);
    const deadline = monotonicMs() + route.reconnectSeconds * 1000;
    for (let pauseMs = 250; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      const line = await this.#dial();
      if (typeof line === "string") said = line;
      else {
        const fate = (await line.ask(this.#beats ? "fate" : ":"))?.sections.join("");
        said = "";
        if (fate === "expired") this.loss = lost(`heard nothing from this machine for ${limit}, and ended the worker`);
        if (fate === "gone") this.loss = lost("was restarted, or the worker's processes there were ended");
        if (fate !== undefined) return this.#resume(line);
      }
      if (monotonicMs() >= deadline) this.#giveUp(lost(`could not be reached for ${limit}`));
      await sleep(pauseMs, visit.signal);
    }
  }

  #resume(line: Line): Line {
    this.visit.stall(null);
    if (this.loss) this.visit.fail(this.loss);
    return line;
  }
}
