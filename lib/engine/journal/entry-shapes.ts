import { isObject, parseObject } from "../../system/text/json.ts";
import type { JournalEntry, JournalEvent } from "./events.ts";

// Entries are checked by hand, since loading zod would add a third to the start-up time of `status`.

type Check = (value: unknown) => boolean;

const text: Check = (value) => typeof value === "string";
const flag: Check = (value) => typeof value === "boolean";
const number: Check = Number.isFinite;
const time: Check = (value) => typeof value === "number" && Math.abs(value) < 8e15;
const maybe =
  (check: Check): Check =>
  (value) =>
    value === null || check(value);
const optional =
  (check: Check): Check =>
  (value) =>
    value === undefined || check(value);
const listOf =
  (check: Check): Check =>
  (value) =>
    Array.isArray(value) && value.every(check);
const exactly =
  (wanted: string): Check =>
  (value) =>
    value === wanted;
const anyOf =
  (...checks: Check[]): Check =>
  (value) =>
    checks.some((check) => check(value));

function shape(fields: Record<string, Check>): Check {
  const checks = Object.entries(fields);
  return (value) => isObject(value) && checks.every(([key, check]) => check(value[key]));
}

/** Ids and stamps become parts of paths. */
const name: Check = (value) => typeof value === "string" && /^[^/\0]+$/.test(value) && !/^\.\.?$/.test(value);

const processId = shape({ pid: Number.isInteger, start: text });
const fleetProcess = shape({ pid: Number.isInteger, start: text, folder: number });
const tokens = shape({ input: number, cacheRead: number, cacheWrite: number, output: number });

export const isCharge: Check = shape({ model: text, basis: text, usd: number, tokens });

const progress = shape({
  spend: maybe(listOf(isCharge)),
  turns: number,
  message: text,
  model: maybe(text),
  conversation: maybe(text),
});

const outcome = anyOf(
  shape({ status: anyOf(exactly("DONE"), exactly("KILLED")), skipped: optional(text) }),
  shape({ status: exactly("FAILED"), reason: text, detail: text, resetsAt: optional(time) }),
);

/** These become arguments of git and gh. */
const matching =
  (pattern: RegExp): Check =>
  (value) =>
    typeof value === "string" && pattern.test(value);
const commit = matching(/^[0-9a-f]{40,64}$/);
const branch = matching(/^[^-\s]\S*$/);
const checks = listOf(shape({ name: text, state: text }));
const pullRequest = shape({
  url: matching(/^https?:\/\/\S+$/),
  number,
  state: text,
  checks,
  blocked_on: optional(text),
});

const work = shape({
  isolation: text,
  repo: text,
  root: text,
  path: maybe(text),
  branch,
  ownsBranch: flag,
  foundation: commit,
  head: commit,
  mergedInto: maybe(branch),
  pullRequest: maybe(pullRequest),
});

const takeover = shape({ fallback: number, used: shape({ usd: number, turns: number, seconds: number }) });
const followUp = shape({ conversation: maybe(text), message: maybe(text), takeover: optional(takeover) });

const inputs = shape({
  rest: text,
  own: listOf((entry) => Array.isArray(entry) && text(entry[0]) && listOf(text)(entry[1])),
});
const fingerprint = shape({ parts: isObject, dependencies: text, inputs: optional(inputs) });

const findings = listOf(shape({ kind: text, file: text, detail: text }));
const submission = shape({
  to: anyOf(...["review", "loop", "pick"].map(exactly)),
  commit: maybe(commit),
  size: optional(shape({ files: number, added: number, removed: number })),
  score: optional(number),
  result: optional(isObject),
  findings,
  sendBacks: number,
});
const ruling = anyOf(
  shape({ kind: anyOf(exactly("approve"), exactly("revise")) }),
  shape({ kind: exactly("end"), outcome }),
);
const round = shape({
  number,
  verdict: text,
  comments: text,
  opinions: optional(listOf(shape({ by: name, verdict: text, comments: text }))),
  why: optional(text),
  score: optional(number),
  commit: optional(commit),
});

const ofRunner = (fields: Record<string, Check> = {}): Check => shape({ worker: name, token: name, ...fields });

const SHAPES: Record<JournalEvent["type"], Check> = {
  journal: shape({ version: number }),
  queued: shape({
    workers: listOf(name),
    followUp: optional(followUp),
  }),
  restored: isObject,
  paused: isObject,
  vars: shape({ vars: (vars) => isObject(vars) && Object.values(vars).every(text) }),
  resumed: isObject,
  stopped: isObject,
  accepted: shape({ worker: name, fingerprint: optional(fingerprint) }),
  cancelled: shape({ worker: name }),
  "kill-requested": ofRunner(),
  started: ofRunner({
    attempt: number,
    runner: maybe(fleetProcess),
    provider: text,
    ownProvider: optional(text),
    model: maybe(text),
    capUsd: number,
    host: optional(text),
    fallback: optional(number),
    account: optional(text),
    fingerprint: optional(fingerprint),
    stamp: name,
  }),
  guarded: ofRunner({ guard: processId, pipe: text }),
  "run-began": ofRunner({
    streamOffset: Number.isSafeInteger,
    sideOffset: Number.isSafeInteger,
    logged: optional(listOf(isCharge)),
  }),
  spawned: ofRunner({ agent: maybe(processId), delivered: listOf(text) }),
  step: ofRunner({ step: text }),
  stalled: ofRunner({ why: maybe(text) }),
  work: shape({ worker: name, work }),
  delegated: ofRunner({ child: name, capUsd: number, isAwaited: flag }),
  announced: ofRunner({ news: text }),
  released: shape({ worker: name }),
  mailed: shape({ worker: name, mail: shape({ id: text, from: maybe(text), kind: maybe(text), text }) }),
  progress: ofRunner({ progress }),
  suspended: ofRunner({ progress, durationMs: number, until: time, detail: text }),
  ended: ofRunner({
    progress,
    durationMs: maybe(number),
    outcome,
    findings: optional(findings),
    fault: optional(anyOf(...["login", "credit", "usage-limit", "transient"].map(exactly))),
    followUp: optional(followUp),
    result: optional(isObject),
    digest: optional(text),
    inputs: optional(inputs),
    howToLogIn: optional(text),
    standsByIn: optional(matching(/^%\d+$/)),
  }),
  expanded: shape({ worker: name, members: listOf(shape({ id: name, key: text })), queued: listOf(name) }),
  decided: shape({ worker: name, outcome }),
  rechecked: shape({ kept: listOf(name), stale: listOf(name) }),
  submitted: ofRunner({ progress, durationMs: number, submission }),
  round: shape({ worker: name, round }),
  asked: shape({ workers: listOf(name) }),
  ruled: ofRunner({ ruling }),
  reopened: ofRunner(),
  repeated: shape({ workers: listOf(name), detail: text }),
  picked: shape({
    worker: name,
    winner: shape({ id: name, by: text, comments: text }),
    losers: listOf(shape({ id: name, why: text })),
  }),
  undecided: shape({ worker: name, detail: text }),
  "monitor-opened": shape({ monitor: fleetProcess, socket: text }),
  supervising: shape({ supervisor: fleetProcess }),
  settled: shape({ runsHook: flag }),
  "hook-ended": shape({ failure: maybe(text) }),
  dismissed: isObject,
  slept: shape({ durationMs: number }),
  rested: isObject,
};

/** Returns undefined for a line that is incomplete, damaged or of an unknown type. */
export function parseEntry(line: string): JournalEntry | undefined {
  // One writer may be cut off just before another appends. The whole entry then follows the incomplete one on the same
  // line.
  const record = parseObject(line) ?? parseObject(line.slice(line.lastIndexOf('{"at":"')));
  if (typeof record?.type !== "string" || !Object.hasOwn(SHAPES, record.type)) return undefined;
  const isDated = record.type === "journal" || (typeof record.at === "string" && time(Date.parse(record.at)));
  return isDated && SHAPES[record.type as JournalEvent["type"]](record) ? (record as JournalEntry) : undefined;
}
