import type { Worker } from "../../engine/definition/definition.ts";
import { singleWorkerNamed } from "../../engine/definition/worker-named.ts";
import type { Fleet } from "../../engine/fleet.ts";
import { workerPaths } from "../../engine/journal/layout.ts";
import type { Round } from "../../engine/journal/rounds.ts";
import { type Attempt, isActive, latestAttempt, outcomeOf } from "../../engine/journal/state.ts";
import { providerNamed } from "../../engine/providers/catalog.ts";
import { isSettledWait } from "../../engine/scheduler/waits.ts";
import { isStranded } from "../../engine/status/attention.ts";
import { hasLost } from "../../engine/status/judged.ts";
import type { FleetSnapshot } from "../../engine/status/snapshot.ts";
import { watchFleet } from "../../engine/status/watch.ts";
import { workerStatus } from "../../engine/status/worker-status.ts";
import { type AttemptFiles, filesOf } from "../../engine/streams/attempt-files.ts";
import { type Follower, followStream } from "../../engine/streams/follow.ts";
import { type Cursor, cursorAt, type EventHandler, readNewEvents } from "../../engine/streams/reader.ts";
import { capturePane, findPane, findSession, workerRole } from "../../engine/tmux/session.ts";
import { sizeOf } from "../../system/fs/files.ts";
import { stripControl } from "../../system/text/text.ts";
import type { Colors } from "./colors.ts";
import { footerLines, headerLines, linesOfEvent, roundLines, stderrLine } from "./transcript.ts";

export interface View {
  worker: string;
  source: "pane" | "stream" | "none";
  lines: string[];
}

export interface ViewOptions {
  /** How many lines to show, counted from the end. */
  lines: number;
  colors: Colors;
}

const STDERR_TAIL_BYTES = 2000;
const STDERR_TAIL_LINES = 10;

export async function view(fleet: Fleet, id: string, options: ViewOptions): Promise<View> {
  const snapshot = await fleet.snapshot();
  const worker = singleWorkerNamed(snapshot.definition, id);
  const attempt = latestAttempt(snapshot.state, id);
  if (!attempt || endedWithoutAttempt(worker, snapshot))
    return { worker: id, source: "none", lines: [notStarted(worker, snapshot)] };
  const pane = paneLines(snapshot, id, attempt);
  const lines = pane ?? [
    ...replay(snapshot, worker, attempt, cursorAt(0), options),
    ...lastOfStderr(fleet.root, id, attempt, cursorAt(0), options.colors),
    ...footerLines(attempt, options.colors),
  ];
  const rounds = roundLines(roundsOf(worker, snapshot), options.colors);
  const all = rounds.length > 0 ? [...lines, "", ...rounds] : lines;
  return { worker: id, source: pane ? "pane" : "stream", lines: lastOf(all, options.lines) };
}

const endedWithoutAttempt = (worker: Worker, { state }: FleetSnapshot): boolean =>
  state.workers.get(worker.id)?.verdict !== undefined && !hasLost(worker, state);

/** Returns the worker's own rounds, or if it has none those of its loop. */
function roundsOf({ id, in_loop = id }: Worker, { state }: FleetSnapshot): Round[] {
  const [own = [], ofLoop = []] = [id, in_loop].map((each) => state.workers.get(each)?.rounds?.list);
  return own.length > 0 ? own : ofLoop;
}

const lastOf = (lines: string[], count: number): string[] => lines.slice(Math.max(0, lines.length - count));

/** Prints the attempt as it runs, and returns at its end. If the worker is waiting, this follows its next attempt. */
export async function followView(
  fleet: Fleet,
  id: string,
  options: ViewOptions,
  print: (lines: string[]) => void,
): Promise<void> {
  let following: { number: number; followers: Follower[] } | undefined;
  let shownRounds = 0;
  for await (const snapshot of watchFleet(fleet)) {
    const worker = singleWorkerNamed(snapshot.definition, id);
    const record = snapshot.state.workers.get(id);
    const attempt = following
      ? record?.attempts.find(({ number }) => number === following?.number)
      : record?.attempts.at(-1);
    const isAhead = !following && !isActive(snapshot.state, id) && !outcomeOf(record);
    const awaitsOperator = isStranded(snapshot) || isSettledWait(snapshot.plan.waits.get(id));
    if (isAhead && !awaitsOperator) continue;
    if (!attempt || (!following && endedWithoutAttempt(worker, snapshot))) return print([notStarted(worker, snapshot)]);

    following ??= { number: attempt.number, followers: startFollowing(snapshot, worker, attempt, options, print) };
    for (const follower of following.followers) follower.poll();
    const rounds = roundsOf(worker, snapshot);
    if (rounds.length > shownRounds) print(roundLines(rounds.slice(shownRounds), options.colors));
    shownRounds = rounds.length;
    if (attempt.phase.kind !== "ended" && !(attempt.phase.kind === "submitted" && awaitsOperator)) continue;
    for (const follower of following.followers) follower.finish();
    return print(footerLines(attempt, options.colors));
  }
}

/** Prints what there is so far, and follows stdout and stderr from there. */
function startFollowing(
  snapshot: FleetSnapshot,
  worker: Worker,
  attempt: Attempt,
  options: ViewOptions,
  print: (lines: string[]) => void,
): Follower[] {
  const { colors } = options;
  const files = (): AttemptFiles => filesOf(workerPaths(snapshot.root, worker.id), attempt, true);
  const [inStream, inStderr] = [cursorAt(0), cursorAt(0)];
  const past = [
    ...replay(snapshot, worker, attempt, inStream, options),
    ...lastOfStderr(snapshot.root, worker.id, attempt, inStderr, colors),
  ];
  print(lastOf(past, options.lines));
  return [
    followStream(
      () => files().stream,
      providerNamed(attempt.provider).parse,
      inStream,
      eventPrinter(attempt, colors, print),
    ),
    followStream(() => files().stderr, undefined, inStderr, stderrPrinter(colors, print)),
  ];
}

function notStarted(worker: Worker, snapshot: FleetSnapshot): string {
  const { status, ended_at, detail } = workerStatus(worker, snapshot, undefined);
  if (status === "SKIPPED") return `${worker.id} was skipped: ${detail}`;
  return `${worker.id} ${ended_at ? "never ran" : "has not started"}: ${detail}`;
}

/**
 * Returns the text of the worker's pane, or undefined if the stream has to be used. That includes a lost attempt, whose
 * pane does not say how it ended.
 */
function paneLines({ root, state }: FleetSnapshot, id: string, { phase }: Attempt): string[] | undefined {
  if (
    state.socket === null ||
    (phase.kind === "ended" && phase.outcome.status === "FAILED" && phase.outcome.reason === "lost")
  )
    return undefined;
  const session = findSession(root, state.socket);
  const pane = session && findPane(session, workerRole(id));
  const text =
    pane &&
    stripControl(capturePane(session, pane) ?? "")
      .replace(/^Pane is dead.*\s*$(?![\s\S])/m, "")
      .trimEnd();
  return text ? text.split("\n").map((line) => line.trimEnd()) : undefined;
}

function eventPrinter({ provider }: Attempt, colors: Colors, print: (lines: string[]) => void): EventHandler {
  const isPlainText = !providerNamed(provider).parse;
  return (event) => print(linesOfEvent(event, colors, isPlainText));
}

/** Renders the stream from the cursor on. It keeps little more than the requested lines, however long the stream is. */
function replay(
  { root }: FleetSnapshot,
  worker: Worker,
  attempt: Attempt,
  cursor: Cursor,
  options: ViewOptions,
): string[] {
  const lines = headerLines(worker, attempt, options.colors);
  const keep = (more: string[]): void => {
    if (lines.push(...more) > 2 * options.lines + 1000) lines.splice(0, lines.length - options.lines);
  };
  const { stream } = filesOf(workerPaths(root, worker.id), attempt, true);
  readNewEvents(stream, providerNamed(attempt.provider).parse, cursor, eventPrinter(attempt, options.colors, keep), {
    isFinal: attempt.phase.kind === "ended",
  });
  return lines;
}

function stderrPrinter(colors: Colors, print: (lines: string[]) => void): EventHandler {
  return (event) => {
    if (event.type === "message") print([stderrLine(event.text, colors)]);
  };
}

/** Returns the last lines of stderr, and moves the cursor past them. */
function lastOfStderr(root: string, id: string, attempt: Attempt, cursor: Cursor, colors: Colors): string[] {
  const { stderr } = filesOf(workerPaths(root, id), attempt, true);
  const lines: string[] = [];
  cursor.offset = Math.max(0, sizeOf(stderr) - STDERR_TAIL_BYTES);
  const partialLines = cursor.offset > 0 ? 1 : 0;
  const keep = stderrPrinter(colors, (more) => lines.push(...more));
  readNewEvents(stderr, undefined, cursor, keep, { isFinal: attempt.phase.kind === "ended" });
  return lastOf(lines.slice(partialLines), STDERR_TAIL_LINES);
}
