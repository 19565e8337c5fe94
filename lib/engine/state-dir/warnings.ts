import { channel } from "node:diagnostics_channel";
import { appendFileSync, renameSync } from "node:fs";
import { join } from "node:path";
import { describeFailure, makeDir, readTextIfAny, sizeOf } from "../../system/fs/files.ts";
import { isoTime } from "../../system/text/format.ts";
import { oneLine } from "../../system/text/text.ts";
import { stateDir } from "./user-dirs.ts";

// A failure that must not stop the work, such as a cache that cannot be saved, becomes a warning.

/** Each bundle has its own copy of this module, and a named channel is shared between them. */
const listeners = channel("tmux-fleet:warning");

/** At this size the log is renamed to warnings.log.1, which replaces the one before. */
const MAX_LOG_BYTES = 1 << 20;

const reported = new Set<string>();

export const warningsLogPath = (): string => join(stateDir(), "warnings.log");

/** Calls `listener` with each warning of this process, until the returned function is called. */
export function onWarning(listener: (message: string) => void): () => void {
  const subscriber = (message: unknown): void => listener(String(message));
  listeners.subscribe(subscriber);
  return () => void listeners.unsubscribe(subscriber);
}

/** Writes the message to the log that `fleet doctor` names, and passes it to the listeners. A repeat is left out. */
export function warn(message: string): void {
  if (reported.has(message)) return;
  reported.add(message);
  try {
    appendToLog(`${isoTime(Date.now())} ${oneLine(message, 2000)}\n`);
  } catch (error) {
    listeners.publish(`${message} (not saved in ${warningsLogPath()}: ${describeFailure(error)})`);
    return;
  }
  listeners.publish(message);
}

/** Returns what `action` returns. If it throws, warns "could not <what>: <cause>" and returns undefined. */
export function warnOnFailure<T>(what: string, action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    warn(`could not ${what}: ${describeFailure(error)}`);
    return undefined;
  }
}

/** The lines of the log that were written at or after `time`, oldest first. */
export const warningsSince = (time: number): string[] =>
  (readTextIfAny(warningsLogPath()) ?? "").split("\n").filter((line) => Date.parse(line.split(" ", 1).join()) >= time);

function appendToLog(line: string): void {
  const path = warningsLogPath();
  makeDir(stateDir(), 0o700);
  if (sizeOf(path) > MAX_LOG_BYTES) renameSync(path, `${path}.1`);
  appendFileSync(path, line, { mode: 0o600 });
}
