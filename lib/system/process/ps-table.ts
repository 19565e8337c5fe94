import { spawnSync } from "node:child_process";
import { codeOf } from "../errors.ts";
import { startedByNow } from "./start-time.ts";
import { type OpenFile, type ProcessEntry, type ProcessTable, variablesIn } from "./system.ts";

/** How starting a program fails if it is missing, or if a sandbox refuses it. Seatbelt refuses `ps`, which is setuid. */
const CANNOT_RUN = ["EPERM", "EACCES", "ENOENT"];

const SHOW_ENVIRONMENT = process.platform === "darwin" ? "-E" : "e";

/** For systems without /proc, such as macOS. Where `ps` cannot be run, it only knows whether a pid is in use. */
export const psTable: ProcessTable = {
  one(pid) {
    if (!isInUse(pid)) return undefined;
    const entries = entriesOf(["-p", `${pid}`]);
    return entries ? entries[0] : { pid, parent: 0, group: 0, start: startedByNow() };
  },
  all: () => entriesOf(["-A"]) ?? [],
  trackNewProcesses() {
    const before = new Map(psTable.all().map(({ pid, start }) => [pid, start]));
    return () => psTable.all().filter(({ pid, start }) => before.get(pid) !== start);
  },
  withVariable(candidates, assignment) {
    if (candidates.length === 0) return [];
    const lines = ps([SHOW_ENVIRONMENT, "-ww", "-A", "-o", "pid=,command="]) ?? [];
    const pids = new Set(lines.filter((line) => `${line} `.includes(` ${assignment} `)).map(Number.parseFloat));
    return candidates.filter(({ pid }) => pids.has(pid));
  },
  hiddenOrphans(candidates) {
    const orphans = candidates.filter(({ parent }) => parent === 1);
    if (orphans.length === 0) return [];
    const columns = ["-ww", "-A", "-o", "pid=,tty=,command="];
    const plain = new Set(ps(columns)?.map((line) => line.trim()));
    const hidden = ps([SHOW_ENVIRONMENT, ...columns])?.filter((line) => plain.has(line.trim()));
    const pids = new Set(hidden?.filter((line) => /^\s*\d+ +\?/.test(line)).map(Number.parseFloat));
    return orphans.filter(({ pid }) => pids.has(pid));
  },
  environmentOf(pid) {
    const command = psTable.commandOf(pid);
    const both = commandLine(pid, [SHOW_ENVIRONMENT]);
    // Only spaces separate the variables, so a value ends where the next name begins.
    return command && both.startsWith(command)
      ? variablesIn(both.slice(command.length).split(/ (?=[A-Za-z_]\w*=)/))
      : {};
  },
  commandOf: (pid) => commandLine(pid, []),
  openFilesOf(pids) {
    if (pids.length === 0) return [];
    return filesIn(outputOf("lsof", ["-nPw", "-F", "pfan", "-p", pids.join(",")]) ?? []);
  },
};

/** A sandbox may forbid the signal, but it gives that answer only for a process that exists. */
function isInUse(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

function entriesOf(selection: string[]): ProcessEntry[] | undefined {
  return ps([...selection, "-o", "pid=,ppid=,pgid=,stat=,lstart="])?.flatMap((line) => {
    const [pid, parent, group, state, ...date] = line.trim().split(/\s+/);
    if (!state || state.startsWith("Z")) return [];
    const start = `${Date.parse(`${date.join(" ")} UTC`) / 1000}`;
    return { pid: Number(pid), parent: Number(parent), group: Number(group), start };
  });
}

const commandLine = (pid: number, flags: string[]): string =>
  ps([...flags, "-ww", "-p", `${pid}`, "-o", "command="], "en_US.UTF-8")?.[0]?.trim() ?? "";

/** lsof prints a field per line, led by a letter: p for the pid, f for the descriptor, a for the access, n for the name. */
function filesIn(lines: string[]): OpenFile[] {
  const latest = new Map<string, string>();
  return lines.flatMap((line) => {
    latest.set(line.charAt(0), line.slice(1));
    const descriptor = latest.get("f") ?? "";
    if (!line.startsWith("n/") || !/^(cwd|\d+)$/.test(descriptor)) return [];
    const access = latest.get("a") === "r" ? "read" : "write";
    return { pid: Number(latest.get("p")), path: unescaped(line.slice(1)), use: descriptor === "cwd" ? "cwd" : access };
  });
}

/** In the C locale lsof prints each byte outside ASCII as `\xNN`. */
const unescaped = (name: string): string =>
  name.replace(/(\\x[0-9a-f]{2})+/g, (bytes) => Buffer.from(bytes.replaceAll("\\x", ""), "hex").toString());

const ps = (args: string[], locale?: string): string[] | undefined => outputOf("/bin/ps", args, locale);

/** Returns the lines that a program prints, or undefined if it cannot be run. */
function outputOf(program: string, args: string[], locale = "C"): string[] | undefined {
  const env = { LC_ALL: locale, TZ: "UTC", PATH: "/usr/sbin:/usr/bin:/sbin:/bin" };
  const { error, status, signal, stdout, stderr } = spawnSync(program, args, {
    encoding: "utf8",
    env,
    maxBuffer: 1 << 28,
  });
  if (CANNOT_RUN.includes(codeOf(error) ?? "")) return undefined;
  // Status 1 only says that something did not match.
  if (status === 0 || status === 1) return stdout.split("\n");
  throw error ?? new Error(`${program} ended with ${signal ?? `code ${status}`}: ${stderr.trim()}`);
}
