import type { Worker } from "../../definition/definition.ts";
import type { RemoteHost } from "../../definition/host.ts";
import type { Executor } from "../../hosts/executor.ts";
import type { AttemptContext } from "../attempt/context.ts";
import { recordStall } from "../attempt/context.ts";

/** Connects to the attempt's host. While the attempt waits for that host, its clock is paused. */
export async function openRemoteExecutor(context: AttemptContext, host: RemoteHost, worker: Worker): Promise<Executor> {
  const { root, token, scratch, journal, display, signal } = context;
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
    stall: (why) => recordStall(context, "host", why),
    say: display.showLog,
  });
}
