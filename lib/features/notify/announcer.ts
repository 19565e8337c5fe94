import { spawn } from "node:child_process";
import type { News } from "../../engine/definition/definition.ts";
import { readAttemptReport } from "../../engine/git/attempt-report.ts";
import type { Journal } from "../../engine/journal/journal.ts";
import { fleetPaths } from "../../engine/journal/layout.ts";
import { latestAttempt } from "../../engine/journal/state.ts";
import { readEnvironment } from "../../engine/state-dir/environment.ts";
import type { Pin } from "../../engine/state-dir/pin.ts";
import { privateDir } from "../../engine/state-dir/user-dirs.ts";
import { type Look, lookAt } from "../../engine/status/look.ts";
import { statusOf } from "../../engine/status/status.ts";
import { isStuck, lastSignOfLife } from "../../engine/status/worker-status.ts";
import { withFile } from "../../system/fs/files.ts";
import { entryPath } from "../../system/package.ts";
import type { Delivery } from "./deliver.ts";

/** Sends what `config.notify` asks for. The journal has each piece of news before it is sent, so none goes twice. */
export class Announcer {
  readonly #sending = new Set<Promise<unknown>>();

  constructor(
    readonly journal: Journal,
    readonly onSent: () => void,
  ) {}

  get isBusy(): boolean {
    return this.#sending.size > 0;
  }

  announceWorkers(pin: Pin): void {
    const { journal } = this;
    const wanted = new Set(pin.definition.config.notify.flatMap(({ on }) => on));
    if (wanted.size === 0) return;
    const look = lookAt(journal.root, pin, journal.read(), true);
    for (const [index, { id }] of pin.definition.workers.entries()) {
      const attempt = latestAttempt(look.state, id);
      const [event, news = event] = newsOf(look, id) ?? [];
      if (!attempt || !event || !news || !wanted.has(event) || attempt.announced.includes(news)) continue;
      journal.append({ type: "announced", worker: id, token: attempt.token, news });
      const files_changed = event === "stuck" ? [] : (readAttemptReport(journal.root, id)?.files_changed ?? []);
      this.#send(look, event, { worker: statusOf(look).workers[index], files_changed });
    }
  }

  announceCompletion(pin: Pin): void {
    const { root } = this.journal;
    if (!pin.definition.config.notify.some(({ on }) => on.includes("complete"))) return;
    const look = lookAt(root, pin, this.journal.read(), true);
    const { summary, workers } = statusOf(look);
    const files_changed = [...new Set(workers.flatMap(({ id }) => readAttemptReport(root, id)?.files_changed ?? []))];
    this.#send(look, "complete", { worker: null, files_changed, summary, workers });
  }

  /** In a process of its own, with the operator's environment: their certificates and their desktop. */
  #send({ root, definition }: Look, event: News, content: object): void {
    const payload = { event, fleet_name: definition.name, fleet_root: root, ...content };
    const delivery = { targets: definition.config.notify.filter(({ on }) => on.includes(event)), payload } as Delivery;
    const env = readEnvironment(privateDir(root)) ?? process.env;
    const run = (): Promise<unknown> =>
      new Promise((resolve) => {
        const child = withFile(fleetPaths(root).notifyLog, "a", (log) =>
          spawn(process.execPath, [entryPath("notifier")], {
            cwd: root,
            env,
            detached: true,
            stdio: ["pipe", log, log],
          }),
        );
        child.once("exit", resolve).once("error", resolve).stdin?.on("error", resolve).end(JSON.stringify(delivery));
      });
    // The fleet's end is told after all that led to it.
    const sending = Promise.all(event === "complete" ? this.#sending : [])
      .then(run)
      .catch(() => {});
    this.#sending.add(sending);
    void sending.then(() => {
      this.#sending.delete(sending);
      this.onSent();
    });
  }
}

/** The event, and what tells it from an earlier one of the same attempt. */
function newsOf(look: Look, id: string): [event: News, news?: string] | undefined {
  const { root, state } = look;
  const attempt = latestAttempt(state, id);
  const phase = attempt?.phase;
  if (attempt && phase?.kind === "running") {
    const since = lastSignOfLife(root, id, { ...attempt, phase });
    return isStuck(look, id, since) ? ["stuck", `stuck ${since}`] : undefined;
  }
  if (phase?.kind !== "ended" || phase.position < state.wokenAt || state.workers.get(id)?.queued) return undefined;
  if (phase.outcome.status === "KILLED") return undefined;
  return [phase.outcome.status === "DONE" ? "done" : "failed"];
}
