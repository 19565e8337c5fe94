import { resolve } from "node:path";
import { accept } from "../../engine/control/accept.ts";
import type { Caller } from "../../engine/control/caller.ts";
import { killAll, killWorker } from "../../engine/control/kill.ts";
import { launch } from "../../engine/control/launch.ts";
import { message } from "../../engine/control/message.ts";
import { pause, resume } from "../../engine/control/pause.ts";
import { relaunch } from "../../engine/control/relaunch.ts";
import { spawn } from "../../engine/control/spawn.ts";
import { waitFor } from "../../engine/control/wait.ts";
import type { Fleet } from "../../engine/fleet.ts";
import { feed } from "../../engine/status/feed/feed.ts";
import { fleetStatus, withPullRequestsRefreshed } from "../../engine/status/fleet-status.ts";
import { reportOf } from "../../engine/status/report.ts";
import { statusOfWorker } from "../../engine/status/result.ts";
import type { FeedItem } from "../../engine/status/schemas/feed.ts";
import type { FleetStatus } from "../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../engine/status/schemas/worker.ts";
import { statusOf } from "../../engine/status/status.ts";
import { badInput } from "../../system/errors.ts";
import { statIfAny } from "../../system/fs/files.ts";
import { asFleetError, withFleetErrors } from "./errors.ts";
import type { FleetHandle } from "./types.ts";

/** The methods of the public API. Each calls the function that its command calls. */
export function handleFor(fleet: Fleet, caller: Caller): FleetHandle {
  const workerAfter = (id: string, action: () => Promise<unknown>): Promise<WorkerStatus> =>
    withFleetErrors(async () => {
      await action();
      return statusOfWorker(await fleet.snapshot(), id);
    });

  const statusAfter = (action: () => Promise<unknown>): Promise<FleetStatus> =>
    withFleetErrors(async () => {
      await action();
      return fleetStatus(fleet);
    });

  return {
    root: fleet.root,
    launch: (options) => withFleetErrors(() => launch(fleet, caller, options)),
    events: (options = {}) => events(fleet, options),
    async wait({ workers, signal } = {}) {
      const { end, snapshot } = await withFleetErrors(() => waitFor(fleet, { ids: workers, signal }));
      signal?.throwIfAborted();
      return { done: end === "done", status: statusOf(snapshot) };
    },
    status: () => withFleetErrors(() => fleetStatus(fleet)),
    report: () => withFleetErrors(async () => reportOf(await withPullRequestsRefreshed(await fleet.snapshot()))),
    kill: (id) =>
      withFleetErrors(async () => {
        if (id === "all") return killAll(fleet, caller);
        return (await killWorker(fleet, caller, id)) ? [id] : [];
      }),
    relaunch: (id, options) => workerAfter(id, () => relaunch(fleet, caller, id, options)),
    accept: (id, { merge } = {}) =>
      withFleetErrors(async () => {
        const acceptance = await accept(fleet, caller, id, { merge });
        return { ...statusOfWorker(await fleet.snapshot(), id), acceptance };
      }),
    spawn: (prompt, { id, agent, preset, type, budgetUsd, dependsOn, verify, review, confine, cwd = "." } = {}) =>
      withFleetErrors(async () => {
        if (!statIfAny(cwd)?.isDirectory()) throw badInput(`"cwd" is not a folder: ${cwd}`);
        const request = {
          fleet,
          prompt,
          id,
          agent,
          preset,
          type,
          budgetUsd,
          dependsOn,
          verify,
          review,
          confine,
          cwd: resolve(cwd),
        };
        const { worker } = await spawn(caller, request);
        return statusOfWorker(await fleet.snapshot(), worker.id);
      }),
    message: (id, text) => withFleetErrors(() => message(fleet, caller, id, { text })),
    pause: () => statusAfter(() => pause(fleet, caller)),
    resume: (options) => statusAfter(() => resume(fleet, caller, options)),
  };
}

async function* events(
  fleet: Fleet,
  { follow, workers, types, signal }: NonNullable<Parameters<FleetHandle["events"]>[0]>,
): AsyncGenerator<FeedItem> {
  signal?.throwIfAborted();
  const over = new AbortController();
  const stop = (): void => over.abort();
  signal?.addEventListener("abort", stop);
  // A failure of the wait ends the feed too, and is thrown after the feed's last item.
  const waiting = Promise.allSettled(follow ? [waitFor(fleet, { signal: over.signal }).finally(stop)] : []);
  try {
    for await (const item of feed(fleet, { workers, types, followUntil: follow ? over.signal : undefined })) {
      if (signal?.aborted) break;
      yield item;
    }
    for (const result of await waiting) if (result.status === "rejected") throw result.reason;
  } catch (error) {
    throw asFleetError(error);
  } finally {
    signal?.removeEventListener("abort", stop);
    stop();
  }
  signal?.throwIfAborted();
}
