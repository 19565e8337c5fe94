import { execFileSync } from "node:child_process";
import { existsSync, readdirSync } from "node:fs";
import { readProcFile } from "./proc.ts";

export interface ProcessEntry {
  pid: number;
  parent: number;
  group: number;
  /** The start time, which distinguishes this process from any other with the same pid. */
  start: string;
}

/** Lists the live processes. Zombies are left out. */
export interface ProcessTable {
  one(pid: number): ProcessEntry | undefined;
  all(): ProcessEntry[];
  /** Returns a function that lists at least the processes started after this call. It may be much faster than `all`. */
  trackNewProcesses(): () => ProcessEntry[];
  /** Returns the candidates that were started with `NAME=value` in their environment. */
  withVariable(candidates: ProcessEntry[], assignment: string): ProcessEntry[];
}

let bootId: string | undefined;

const pidsInProc = (): number[] => readdirSync("/proc").map(Number).filter(Number.isInteger);

/** Returns the last pid given out and the number of forks since boot. Each is NaN if the system does not report it. */
const pidCounters = (): { lastPid: number; forks: number } => ({
  lastPid: Number(readProcFile("/proc/sys/kernel/ns_last_pid")) || Number.NaN,
  forks: Number(/^processes (\d+)/m.exec(readProcFile("/proc/stat") ?? "")?.[1]) || Number.NaN,
});

const procTable: ProcessTable = {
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
  withVariable: (candidates, assignment) =>
    candidates.filter(({ pid }) => readProcFile(`/proc/${pid}/environ`)?.split("\0").includes(assignment)),
};

/** For systems without /proc, such as macOS. */
export const psTable: ProcessTable = {
  one: (pid) => entriesOf(["-p", `${pid}`])[0],
  all: () => entriesOf(["-A"]),
  trackNewProcesses: () => psTable.all,
  withVariable(candidates, assignment) {
    const showEnvironment = process.platform === "darwin" ? "-E" : "e";
    const lines = ps([showEnvironment, "-ww", "-A", "-o", "pid=,command="]);
    const pids = new Set(lines.filter((line) => `${line} `.includes(` ${assignment} `)).map(Number.parseFloat));
    return candidates.filter(({ pid }) => pids.has(pid));
  },
};

function entriesOf(selection: string[]): ProcessEntry[] {
  return ps([...selection, "-o", "pid=,ppid=,pgid=,stat=,lstart="]).flatMap((line) => {
    const [pid, parent, group, state, ...date] = line.trim().split(/\s+/);
    if (!state || state.startsWith("Z")) return [];
    const start = `${Date.parse(`${date.join(" ")} UTC`) / 1000}`;
    return { pid: Number(pid), parent: Number(parent), group: Number(group), start };
  });
}

function ps(args: string[]): string[] {
  try {
    const env = { LC_ALL: "C", TZ: "UTC" };
    return execFileSync("/bin/ps", args, { encoding: "utf8", env, maxBuffer: 1 << 28, stdio: "pipe" }).split("\n");
  } catch (error) {
    // Status 1 only says that nothing matched.
    if ((error as { status?: number }).status === 1) return [];
    throw error;
  }
}

export const processTable: ProcessTable = existsSync("/proc/self/stat") ? procTable : psTable;
