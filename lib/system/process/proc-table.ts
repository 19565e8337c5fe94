import { lstatSync, readdirSync, readlinkSync } from "node:fs";
import { unlessCode } from "../errors.ts";
import { GONE_OR_HIDDEN, readProcFile } from "./proc.ts";
import { type OpenFile, type ProcessTable, variablesIn } from "./system.ts";

const OWNER_MAY_WRITE = 0o200;

let bootId: string | undefined;

const pidsInProc = (): number[] => readdirSync("/proc").map(Number).filter(Number.isInteger);

/** Returns the last pid given out and the number of forks since boot. Each is NaN if the system does not report it. */
const pidCounters = (): { lastPid: number; forks: number } => ({
  lastPid: Number(readProcFile("/proc/sys/kernel/ns_last_pid")) || Number.NaN,
  forks: Number(/^processes (\d+)/m.exec(readProcFile("/proc/stat") ?? "")?.[1]) || Number.NaN,
});

const assignmentsOf = (pid: number): string[] => readProcFile(`/proc/${pid}/environ`)?.split("\0") ?? [];

/** For Linux. */
export const procTable: ProcessTable = {
  one(pid) {
    const stat = readProcFile(`/proc/${pid}/stat`);
    // The command name may contain any character, so the fields are counted from its closing parenthesis.
    const fields = stat?.slice(stat.lastIndexOf(")") + 2).split(" ", 20);
    if (!fields || fields.length < 20 || fields[0] === "Z" || fields[0] === "X") return undefined;
    bootId ??= readProcFile("/proc/sys/kernel/random/boot_id")?.slice(0, 8) ?? "";
    const [, parent, group] = fields.map(Number) as [number, number, number];
    return { pid, parent, group, start: `${bootId}.${fields[19]}` };
  },
  all: () => pidsInProc().flatMap((pid) => procTable.one(pid) ?? []),
  trackNewProcesses() {
    const before = pidCounters();
    return () => {
      const pids = pidsInProc();
      const now = pidCounters();
      // Pids only grow until they wrap around, which takes at least 32,768 of them.
      const hasOnlyGrown = now.lastPid >= before.lastPid && now.forks - before.forks < 4096;
      return pids.flatMap((pid) => ((pid > before.lastPid || !hasOnlyGrown) && procTable.one(pid)) || []);
    };
  },
  withVariable: (candidates, assignment) => candidates.filter(({ pid }) => assignmentsOf(pid).includes(assignment)),
  hiddenOrphans: () => [],
  environmentOf: (pid) => variablesIn(assignmentsOf(pid)),
  commandOf: (pid) => (readProcFile(`/proc/${pid}/cmdline`) ?? "").replaceAll("\0", " ").trim(),
  openFilesOf: (pids) => pids.flatMap(openFilesOf),
};

function openFilesOf(pid: number): OpenFile[] {
  const descriptors = unlessCode(GONE_OR_HIDDEN, () => readdirSync(`/proc/${pid}/fd`)) ?? [];
  return ["cwd", ...descriptors.map((fd) => `fd/${fd}`)].flatMap((name) => {
    const link = `/proc/${pid}/${name}`;
    const file = unlessCode(GONE_OR_HIDDEN, (): OpenFile => {
      const path = readlinkSync(link);
      if (name === "cwd") return { pid, path, use: "cwd" };
      // The link's own mode tells how the file was opened.
      return { pid, path, use: lstatSync(link).mode & OWNER_MAY_WRITE ? "write" : "read" };
    });
    return file?.path.startsWith("/") ? file : [];
  });
}
