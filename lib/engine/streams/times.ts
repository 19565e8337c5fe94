import { closeSync, openSync, writeSync } from "node:fs";
import { readTextIfAny } from "../../system/fs/files.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";

// A line `OFFSET TIME` says that the stream's bytes from OFFSET on arrived at TIME, in milliseconds.

const RESOLUTION_MS = 5;

export interface ArrivalRecorder {
  mark(offset: number): void;
  close(): void;
}

export function recordArrivalTimes(path: string): ArrivalRecorder {
  let fd: number | undefined;
  let latest = 0;
  return {
    mark(offset) {
      const now = Date.now();
      if (Math.abs(now - latest) < RESOLUTION_MS) return;
      latest = now;
      warnOnFailure(`write ${path}`, () => {
        fd ??= openSync(path, "a");
        writeSync(fd, `${offset} ${now}\n`);
      });
    },
    close() {
      if (fd !== undefined) closeSync(fd);
    },
  };
}

/** Returns a function that gives the arrival time of the byte before `end`. Call it with ascending offsets. */
export function readArrivalTimes(path: string, fallback: number): (end: number) => number {
  const text = warnOnFailure(`read ${path}`, () => readTextIfAny(path)) ?? "";
  const marks = [...text.matchAll(/^(\d+) (\d{1,14})\n/gm)];
  let next = 0;
  let time = fallback;
  return (end) => {
    for (let mark = marks[next]; mark && Number(mark[1]) < end; mark = marks[++next]) time = Number(mark[2]);
    return time;
  };
}
