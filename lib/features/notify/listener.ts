import { spawn } from "node:child_process";
import type { NotifyEvent, NotifyTarget } from "../../engine/definition/index.ts";
import type { Fleet } from "../../engine/fleet.ts";
import { readAttemptReport } from "../../engine/git/index.ts";
import { isQuestion, isSkipped, latestAttempt, membersOf, NO_ATTEMPT, outcomeOf } from "../../engine/journal/index.ts";
import type { Pin } from "../../engine/state-dir/index.ts";
import { privateDir, readEnvironment, warn, warnOnFailure } from "../../engine/state-dir/index.ts";
import {
  type FleetSnapshot,
  isAnsweredForByAnother,
  isStuck,
  lastSignOfLife,
  statusOf,
  takeSnapshot,
} from "../../engine/status/index.ts";
import type { Listener } from "../../engine/supervisor/index.ts";
import { describeFailure, withFile } from "../../system/fs/files.ts";
import { entryPath } from "../../system/package.ts";
import { nodePath } from "../../system/process/node-path.ts";
import type { Delivery, Payload } from "./deliver.ts";
import { eventWithoutAttempt, firstFailedMembers } from "./groups.ts";
import { newRounds } from "./rounds.ts";

type EventDetails = Omit<Payload, "event" | "fleet_name" | "fleet_root" | "findings">;

/** Sends what `config.notify` asks for. Each notification is in the journal before it is sent, so none goes twice. */
export function notificationListener(fleet: Fleet, wake: () => void): Listener {
  const { root, journal } = fleet;
  const sending = new Set<Promise<void>>();

  function send({ definition }: Pin, event: NotifyEvent, content: EventDetails): void {
    const findings = content.worker?.findings.length ?? content.summary?.findings ?? 0;
    const payload = { fleet_name: definition.name, fleet_root: root, ...content, findings };
    const targets = definition.config.notify;
    for (const heard of new Set(targets.flatMap((target) => eventFor(target, event) ?? []))) {
      const listening = targets.filter((target) => eventFor(target, event) === heard);
      startDelivery({ targets: listening, payload: { event: heard, ...payload } });
    }
  }

  function startDelivery(delivery: Delivery): void {
    const env = readEnvironment(privateDir(root)) ?? process.env;
    // `complete` waits for the notifications before it, so that it arrives last.
    const sent = Promise.all(delivery.payload.event === "complete" ? sending : [])
      .then(() => runNotifier(fleet, delivery, env))
      .catch((error) => warn(`could not send a notification for ${root}: ${describeFailure(error)}`))
      .then(() => {
        sending.delete(sent);
        wake();
      });
    sending.add(sent);
  }

  return {
    update(pin) {
      const targets = pin.definition.config.notify;
      if (targets.length === 0) return;
      const snapshot = takeSnapshot(root, pin, journal.read(), true);
      const { state } = snapshot;
      const hearsRounds = targets.some(({ on }) => on.includes("round"));
      const failedMembers = firstFailedMembers(state);
      for (const [index, worker] of snapshot.definition.workers.entries()) {
        const { id, group, judges } = worker;
        for (const { round, news } of hearsRounds && group === null ? newRounds(state, id) : []) {
          journal.append({ type: "announced", worker: id, token: NO_ATTEMPT, news });
          send(pin, "round", { worker: statusOf(snapshot).workers[index] ?? null, round, files_changed: [] });
        }
        const record = state.workers.get(id);
        const attempt = record?.verdict || record?.tally ? undefined : latestAttempt(state, id);
        // One worker's unreadable files must not keep the supervisor from scheduling the others.
        const [event, news = event] =
          (attempt
            ? warnOnFailure(`tell whether ${id} in ${root} is stuck`, () => eventOf(snapshot, id))
            : eventWithoutAttempt(state, id)) ?? [];
        if (!event || !news || (attempt?.announced ?? [record?.announced]).includes(news)) continue;
        if (group !== null && (event === "done" || (event === "failed" && !failedMembers.has(id)))) continue;
        if ((judges && event === "done") || isAnsweredForByAnother(worker, state)) continue;
        if (!targets.some((target) => eventFor(target, event))) continue;
        journal.append({ type: "announced", worker: id, token: attempt?.token ?? NO_ATTEMPT, news });
        const authors = attempt
          ? [id]
          : membersOf(state, id).flatMap((member) =>
              isSkipped(outcomeOf(state.workers.get(member.id))) ? [] : member.id,
            );
        const files_changed = event === "stuck" ? [] : filesChangedBy(root, authors);
        send(pin, event, { worker: statusOf(snapshot).workers[index] ?? null, files_changed });
      }
    },
    onSettled(pin) {
      if (!pin.definition.config.notify.some(({ on }) => on.includes("complete"))) return;
      const { summary, workers } = statusOf(takeSnapshot(root, pin, journal.read(), true));
      const files_changed = filesChangedBy(
        root,
        workers.flatMap(({ id, status }) => (status === "SKIPPED" ? [] : id)),
      );
      send(pin, "complete", { worker: null, files_changed, summary, workers });
    },
    isBusy: () => sending.size > 0,
  };
}

/**
 * Returns the name under which the target hears of the event, if it does. A target that lists `failed` but not
 * `question` hears of a question as `failed`, since it would otherwise never learn that the worker has stopped.
 */
function eventFor({ on }: NotifyTarget, event: NotifyEvent): NotifyEvent | undefined {
  if (on.includes(event)) return event;
  return event === "question" && on.includes("failed") ? "failed" : undefined;
}

const filesChangedBy = (root: string, ids: string[]): string[] => [
  ...new Set(ids.flatMap((id) => readAttemptReport(root, id)?.files_changed ?? [])),
];

/** Sends from a separate process with the operator's environment, so that their certificates and desktop are used. */
function runNotifier({ root, paths }: Fleet, delivery: Delivery, env: NodeJS.ProcessEnv): Promise<unknown> {
  const child = withFile(paths.notifyLog, "a", (log) =>
    spawn(nodePath(), [entryPath("notifier")], { cwd: root, env, detached: true, stdio: ["pipe", log, log] }),
  );
  return new Promise((resolve, reject) => {
    child.once("exit", resolve).once("error", reject);
    child.stdin?.on("error", reject).end(JSON.stringify(delivery));
  });
}

/** Returns the worker's event, and a key that tells it from an earlier event of the same attempt. */
function eventOf(snapshot: FleetSnapshot, id: string): [event: NotifyEvent, news?: string] | undefined {
  const { root, state } = snapshot;
  const attempt = latestAttempt(state, id);
  const phase = attempt?.phase;
  if (attempt && phase?.kind === "running") {
    const since = lastSignOfLife(root, id, { ...attempt, phase });
    return isStuck(snapshot, id, since) ? ["stuck", `stuck ${since}`] : undefined;
  }
  if (phase?.kind !== "ended" || phase.position < state.wokenAt || state.workers.get(id)?.queued) return undefined;
  if (phase.outcome.status === "KILLED" || attempt?.followedBy) return undefined;
  if (isQuestion(phase.outcome)) return ["question"];
  return [phase.outcome.status === "DONE" ? "done" : "failed"];
}
