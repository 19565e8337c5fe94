import type { Worker } from "../../definition/definition.ts";
import type { RemoteHost } from "../../definition/host.ts";
import type { Executor } from "../../hosts/executor.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import type { AttemptContext } from "../attempt/context.ts";

/** Connects to the attempt's host. While the attempt waits for that host, its clock is paused. */
export async function openRemoteExecutor(context: AttemptContext, host: RemoteHost, worker: Worker): Promise<Executor> {
  const { root, token, scratch, journal, display, clock, signal } = context;
  let stalledBy: string | null = null;

  function stall(why: string | null): void {
    if (why === stalledBy) return;
    stalledBy = why;
    if (why === null) clock.resume();
    else clock.pause();
    display.showLog(why ?? "going on");
    warnOnFailure(`record whether ${worker.id} waits for its host`, () =>
      journal.append({ type: "stalled", worker: worker.id, token, why }),
    );
  }

  const { openRemoteExecutor: connect } = await import("../../hosts/remote-executor.ts");
  signal.throwIfAborted();
  return connect(host, {
    root,
    fleetId: journal.read().id ?? "",
    worker,
    token,
    scratch,
    signal,
    fail: context.abort,
    stall,
    say: display.showLog,
  });
}
