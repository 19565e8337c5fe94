import { unescape as unescapeUrl } from "node:querystring";
import type { NotifyEvent, NotifyTarget } from "../../engine/definition/index.ts";
import {
  countFindings,
  describeRounds,
  explainEnd,
  type FleetStatus,
  hasEnded,
  type RoundReport,
  type WorkerStatus,
} from "../../engine/status/index.ts";
import { countsText } from "../../interfaces/render/summary.ts";
import { codeOf, messageOf } from "../../system/errors.ts";
import { httpRequest } from "../../system/net/request.ts";
import {
  type CommandExit,
  type CommandOptions,
  describeExit,
  isSuccess,
  runProgram,
  runShellCommand,
} from "../../system/process/run-command.ts";
import { isoTime } from "../../system/text/format.ts";
import { oneLine } from "../../system/text/text.ts";

export interface Payload {
  event: NotifyEvent;
  fleet_name: string;
  fleet_root: string;
  /** Null for `complete`, which has the summary and all workers instead. */
  worker: WorkerStatus | null;
  summary?: FleetStatus["summary"];
  workers?: WorkerStatus[];
  /** Only for `round`. */
  round?: RoundReport;
  files_changed: string[];
  /** How many findings the worker has, or for `complete` all workers. */
  findings: number;
}

export interface Delivery {
  targets: NotifyTarget[];
  payload: Payload;
}

const TIMEOUT_MS = 10_000;
const TIMEOUT_MESSAGE = `it took more than ${TIMEOUT_MS / 1000} seconds`;

/** Sends the payload to all targets at once, and returns a log line for each one that failed. */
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

/** Names a target for the log. The path of a webhook's URL is a secret, so it is left out. */
const nameOf = ({ url, command }: NotifyTarget): string =>
  url ? new URL(url).origin : command ? `\`${oneLine(command)}\`` : "the desktop";

const causeOf = (error: unknown): string => oneLine(messageOf((error as Error).cause ?? error));

async function sendTo({ url, command }: NotifyTarget, payload: Payload): Promise<void> {
  if (url) return post(url, payload);
  const exit = await (command ? runShellCommand(command, commandOptions(payload)) : showOnDesktop(payload));
  if (!isSuccess(exit)) throw new Error(exit.kind === "timed-out" ? TIMEOUT_MESSAGE : `it ${describeExit(exit)}`);
}

async function post(address: string, payload: Payload): Promise<void> {
  // fetch refuses a URL with a password, in an error that quotes it.
  const url = new URL(address);
  const login = url.username && Buffer.from(unescapeUrl(`${url.username}:${url.password}`)).toString("base64");
  Object.assign(url, { username: "", password: "" });
  const { ok, status } = await httpRequest(url, {
    method: "POST",
    headers: { "content-type": "application/json", ...(login && { authorization: `Basic ${login}` }) },
    body: JSON.stringify(payload),
    // A redirect would be followed with a GET, which loses the payload and looks like success.
    redirect: "manual",
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error: Error) => {
    throw error.name === "TimeoutError" ? new Error(TIMEOUT_MESSAGE) : error;
  });
  if (!ok) throw new Error(`it answered ${status}`);
}

function commandOptions(payload: Payload): CommandOptions {
  const { fleet_root, event, worker } = payload;
  return {
    env: { ...process.env, FLEET_ROOT: fleet_root, FLEET_EVENT: event, FLEET_WORKER: worker?.id ?? "" },
    input: `${JSON.stringify(payload)}\n`,
    // The notifier's stderr is logs/notify.log.
    log: process.stderr.fd,
    timeoutMs: TIMEOUT_MS,
  };
}

function showOnDesktop(payload: Payload): Promise<CommandExit> {
  const argv = desktopCommand(payload);
  return runProgram(argv, commandOptions(payload)).catch((error) => {
    throw codeOf(error) === "ENOENT" ? new Error(`${argv[0]} is not on PATH`) : error;
  });
}

function desktopCommand({ event, fleet_name, worker, round, summary, workers }: Payload): [string, ...string[]] {
  const standing = worker?.reason === "question" ? "has a question" : `is ${worker?.status}`;
  const news = round ? `has ended round ${round.round}: ${round.verdict}` : standing;
  const title = oneLine(worker ? `${fleet_name}: ${worker.id} ${news}` : `${fleet_name} is ${event}`);
  // The findings come first, since the text may be cut.
  const parts = worker
    ? round
      ? [
          worker.score !== null && describeRounds({ ...worker, round: null }, true),
          round.dropped_because,
          round.comments,
        ]
      : [countFindings(worker.findings), describeRounds(worker, hasEnded(worker)), explainEnd(worker)]
    : [summary && countsText({ summary, workers })];
  const text = oneLine(parts.filter(Boolean).join(" · "));
  if (process.platform !== "darwin")
    return ["notify-send", "--", title, text.replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`)];
  // The title and the text are passed as arguments, so that neither can be run as AppleScript.
  const script = ["on run argv", "display notification (item 2 of argv) with title (item 1 of argv)", "end run"];
  return ["osascript", ...script.flatMap((line) => ["-e", line]), "--", title, text];
}
