import { execa } from "execa";
import type { News, NotifyTarget } from "../definition/definition.ts";
import { countsText } from "../render/summary.ts";
import type { FleetStatus } from "../status/status.ts";
import type { WorkerStatus } from "../status/worker-status.ts";
import { messageOf } from "../system/errors.ts";
import { isoTime } from "../system/format.ts";
import { oneLine } from "../system/text.ts";

interface Payload {
  event: News;
  fleet_name: string;
  fleet_root: string;
  /** Null for `complete`, which has the summary instead. */
  worker: WorkerStatus | null;
  summary?: FleetStatus["summary"];
  files_changed: string[];
}

export interface Delivery {
  targets: NotifyTarget[];
  payload: Payload;
}

const PATIENCE_MS = 15_000;

/** Returns a line for each target that failed. */
export async function deliver({ targets, payload }: Delivery): Promise<string[]> {
  const attempts = targets.map((target) =>
    sendTo(target, payload).then(
      () => [],
      (error) =>
        `${isoTime(Date.now())} ${payload.event} ${payload.worker?.id ?? "fleet"}: notifying ${nameOf(target)} failed: ${causeOf(error)}`,
    ),
  );
  return (await Promise.all(attempts)).flat();
}

/** The path of a webhook is its secret. */
const nameOf = ({ url, command }: NotifyTarget): string =>
  url ? new URL(url).origin : command ? `\`${oneLine(command)}\`` : "the desktop";

const causeOf = (error: unknown): string => oneLine(messageOf((error as Error).cause ?? error));

async function sendTo({ url, command }: NotifyTarget, payload: Payload): Promise<void> {
  const body = `${JSON.stringify(payload)}\n`;
  if (url) {
    const headers = { "content-type": "application/json" };
    const { ok, status } = await fetch(url, {
      method: "POST",
      headers,
      body,
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    if (!ok) throw new Error(`it answered ${status}`);
    return;
  }
  const [program = "", ...args] = command ? ["/bin/sh", "-c", command] : desktopCommand(payload);
  const env = { FLEET_ROOT: payload.fleet_root, FLEET_EVENT: payload.event, FLEET_WORKER: payload.worker?.id ?? "" };
  const child = execa(program, args, { input: body, env, stdout: "inherit", stderr: "inherit", detached: true });
  // The whole group, since a shell passes no signal on.
  const timer = setTimeout(() => child.pid && process.kill(-child.pid, "SIGKILL"), PATIENCE_MS);
  await child.finally(() => clearTimeout(timer));
}

function desktopCommand({ event, fleet_name, worker, summary }: Payload): string[] {
  const title = oneLine(worker ? `${fleet_name}: ${worker.id} is ${worker.status}` : `${fleet_name} is ${event}`);
  const text = oneLine(worker?.detail ?? (summary ? countsText({ summary }) : ""));
  if (process.platform !== "darwin")
    return ["notify-send", "--", title, text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`)];
  // As arguments, so that no text can become script.
  const script = ["on run argv", "display notification (item 2 of argv) with title (item 1 of argv)", "end run"];
  return ["osascript", ...script.flatMap((line) => ["-e", line]), "--", title, text];
}
