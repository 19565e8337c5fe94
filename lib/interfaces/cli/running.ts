import { accessSync, constants, existsSync, writeFileSync } from "node:fs";
import { constants as os } from "node:os";
import { dirname, join, resolve } from "node:path";
import type { Launched } from "../../engine/control/results.ts";
import { runFleet } from "../../engine/control/run.ts";
import { unsettledIn, type Waited } from "../../engine/control/wait.ts";
import type { Fleet } from "../../engine/fleet.ts";
import { feed } from "../../engine/status/feed/feed.ts";
import { reportOf } from "../../engine/status/report.ts";
import { statusOf } from "../../engine/status/status.ts";
import { badInput, FleetError } from "../../system/errors.ts";
import { describeFailure, makeDir, sizeOf, statIfAny } from "../../system/fs/files.ts";
import { isoTime } from "../../system/text/format.ts";
import { listSome, plural, stripControl } from "../../system/text/text.ts";
import { type Colors, colorsFor } from "../render/colors.ts";
import { widest } from "../render/columns.ts";
import { feedLine } from "../render/feed-line.ts";
import { renderReport } from "../render/report.ts";
import { renderStatus } from "../render/status-table.ts";
import { caller } from "./caller.ts";
import { printJson, remark } from "./output.ts";
import type { JsonOption } from "./program.ts";
import { openProgress, type Progress } from "./progress.ts";
import type { VarOption } from "./var-option.ts";
import { EXIT_CODES, newBlockReasons } from "./waiting.ts";

export interface RunFlags extends JsonOption, VarOption {
  timeout?: number;
  report?: string;
}

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
type StopSignal = (typeof SIGNALS)[number];

/** As a shell reports a process that the signal ended. */
const exitCodeFor = (signal: StopSignal): number => 128 + os.signals[signal];

/** Runs the fleet in the foreground, prints what happens, and ends with the report and the status. */
export async function runAndShow(fleet: Fleet, { var: vars, timeout, report, json }: RunFlags): Promise<void> {
  if (report !== undefined) requireWritable(report);
  const since = isoTime(Date.now());
  const progress = openProgress(json ? 2 : 1);
  const tell = (text: string): void => void progress(stripControl(text));
  const interrupted = new AbortController();
  const finished = new AbortController();
  const printed = new Set<string>();
  let following: Promise<void> | undefined;

  // Parents such as npm and `timeout` deliver one signal twice, so a second one must not cut the stop short.
  // It ends only a launch that has started nothing yet, such as one that waits for a remote repository.
  const sizeBefore = sizeOf(fleet.paths.journal);
  const onSignal = (signal: StopSignal): void => {
    if (!interrupted.signal.aborted) interrupted.abort(signal);
    else if (following || sizeOf(fleet.paths.journal) !== sizeBefore)
      tell("Still stopping the workers and recording what they spent.");
    else process.exit(exitCodeFor(signal));
  };
  for (const signal of SIGNALS) process.on(signal, onSignal);
  const received = (): StopSignal | undefined => interrupted.signal.reason;

  try {
    const end = await runFleet(fleet, caller, {
      vars,
      timeoutMs: timeout,
      signal: interrupted.signal,
      onLaunched(launched) {
        tell(describeLaunch(launched));
        const colors = colorsFor(json ? process.stderr : process.stdout);
        following = printFeed(fleet, { since, until: finished.signal, colors, progress }).catch((error: unknown) =>
          remark(`warning: the progress is no longer shown: ${describeFailure(error)}`),
        );
      },
      onSnapshot: (snapshot) => newBlockReasons(snapshot, printed).forEach(tell),
      onStopping(waited) {
        const signal = received();
        process.exitCode = signal ? exitCodeFor(signal) : EXIT_CODES[waited.end];
        tell(`${signal ? `Got ${signal}` : whyUnsettled(waited)}. Stopping the fleet.`);
      },
    });
    process.exitCode ??= EXIT_CODES[end];
  } finally {
    finished.abort();
    if (following && report !== undefined) await writeReport(fleet, report);
    for (const signal of SIGNALS) process.off(signal, onSignal);
    await following;
  }
  await progress("");
  const status = statusOf(await fleet.snapshot());
  if (json) printJson(status);
  else await progress(renderStatus(status, { stream: process.stdout }).join("\n"));
}

function describeLaunch({ fleet_name, queued, kept }: Launched): string {
  if (queued.length === 0) return `Nothing to do: every worker of ${fleet_name} is DONE and up to date.`;
  const aboutKept = kept.length > 0 ? ` Kept, since up to date: ${listSome(kept, 20)}.` : "";
  return `Running ${fleet_name}: ${plural(queued.length, "worker")} queued (${listSome(queued, 20)}).${aboutKept}`;
}

function whyUnsettled({ end, snapshot }: Waited): string {
  const left = listSome(unsettledIn(snapshot)) || "on_complete_hook";
  return end === "stranded" ? `No process is left to start ${left}` : `The time ran out, waiting for ${left}`;
}

interface Following {
  /** The time at which this run began. What earlier runs did is left out. */
  since: string;
  until: AbortSignal;
  colors: Colors;
  progress: Progress;
}

async function printFeed(fleet: Fleet, { since, until, colors, progress }: Following): Promise<void> {
  let width = widest(fleet.pin()?.definition.workers.map(({ id }) => id) ?? []);
  for await (const item of feed(fleet, { followUntil: until })) {
    if (item.timestamp < since) continue;
    width = Math.max(width, widest([item.worker ?? ""]));
    await progress(feedLine(item, width, colors));
  }
}

/** A report that cannot be written is refused before anything is spent. */
function requireWritable(file: string): void {
  if (file === "" || file === "-") throw badInput("--report takes the name of a file, such as report.md.");
  let existing = resolve(file);
  while (!existsSync(existing)) existing = dirname(existing);
  const isFolder = statIfAny(existing)?.isDirectory();
  if (file.endsWith("/") || (isFolder && existing === resolve(file)))
    throw badInput(`--report takes a file, but ${file} is a folder. Try ${join(file, "report.md")}`);
  if (!isFolder && existing !== resolve(file))
    throw badInput(`--report ${file} cannot be written: ${existing} is a file.`);
  try {
    accessSync(existing, constants.W_OK);
  } catch (error) {
    throw badInput(`--report ${file} cannot be written: ${describeFailure(error)}`);
  }
}

async function writeReport(fleet: Fleet, file: string): Promise<void> {
  const snapshot = await fleet.snapshot();
  const report = reportOf(snapshot);
  const isJson = file.endsWith(".json");
  try {
    makeDir(dirname(file));
    writeFileSync(file, isJson ? `${JSON.stringify(report, null, 2)}\n` : renderReport(report, snapshot.definition));
  } catch (error) {
    throw new FleetError(`could not write the report to ${file}: ${describeFailure(error)}`);
  }
}
