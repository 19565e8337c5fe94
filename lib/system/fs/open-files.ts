import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, readlinkSync } from "node:fs";
import { unlessCode } from "../errors.ts";
import { GONE_OR_HIDDEN } from "../process/proc.ts";
import { namesIn } from "./files.ts";

const OWNER_MAY_WRITE = 0o200;

/** Maps each of the paths that is open for writing to the pid of a process that has it open. */
export function writersOf(paths: string[]): Map<string, number> {
  if (paths.length === 0) return new Map();
  return existsSync("/proc/self/fd") ? writersByProc(new Set(paths)) : writersByLsof(paths);
}

function writersByProc(paths: Set<string>): Map<string, number> {
  const writers = new Map<string, number>();
  for (const pid of namesIn("/proc").filter((name) => /^\d+$/.test(name))) {
    const descriptors = unlessCode(GONE_OR_HIDDEN, () => namesIn(`/proc/${pid}/fd`)) ?? [];
    for (const link of descriptors.map((fd) => `/proc/${pid}/fd/${fd}`)) {
      unlessCode(GONE_OR_HIDDEN, () => {
        const path = readlinkSync(link);
        // The link's own mode tells how the file was opened.
        if (paths.has(path) && lstatSync(link).mode & OWNER_MAY_WRITE) writers.set(path, Number(pid));
      });
    }
  }
  return writers;
}

/** lsof prints a field per line, led by a letter: p for the pid, a for the access mode, n for the name. */
function writersByLsof(paths: string[]): Map<string, number> {
  const writers = new Map<string, number>();
  const latest = new Map<string, string>();
  for (const line of spawnSync("lsof", ["-F", "pan", "--", ...paths], { encoding: "utf8" }).stdout?.split("\n") ?? []) {
    latest.set(line.charAt(0), line.slice(1));
    if (line.startsWith("n") && latest.get("a") !== "r") writers.set(line.slice(1), Number(latest.get("p")));
  }
  return writers;
}
