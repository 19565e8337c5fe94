import { readProcFile } from "../../system/process/proc.ts";
import type { ProcessId } from "../../system/process/process.ts";
import { processTable } from "../../system/process/process-table.ts";

/**
 * A signal to bubblewrap would end it without reaching the CLI, which then could not report its cost. If the process is
 * bubblewrap, this returns the one inside to signal: the leader of the group there, or the program itself.
 */
export function processInSandbox(outer: ProcessId, target: "process" | "group"): ProcessId | undefined {
  if (!/^(.*\/)?bwrap --unshare-user /.test(processTable.commandOf(outer.pid))) return undefined;
  const all = processTable.all();
  const leader = all.find(({ parent }) => parent === outer.pid);
  if (target === "group") return leader?.group === leader?.pid ? leader : undefined;
  // Orphans are children of the leader too. The program is the second process of its namespace.
  return all.find(
    ({ pid, parent }) => parent === leader?.pid && /^NSpid:.*\s2$/m.test(readProcFile(`/proc/${pid}/status`) ?? ""),
  );
}

/** Whether one of the processes has this pid in the sandbox, where pids are counted apart from the machine's. */
export const hasPidInSandbox = (processes: { pid: number }[], inner: number): boolean =>
  processes.some(
    ({ pid }) => /^NSpid:\s+\d+\s+(\d+)/m.exec(readProcFile(`/proc/${pid}/status`) ?? "")?.[1] === `${inner}`,
  );
