import { spawn } from "node:child_process";
import type { Host } from "../../engine/definition/index.ts";
import { kindOf, openRemoteShell, type RemoteShell } from "../../engine/hosts/index.ts";
import { FleetError } from "../../system/errors.ts";
import { oneLine } from "../../system/text/text.ts";

// Repositories are inspected by shell scripts, so that the same code works on this machine and on other hosts.

/** Runs a script, and returns the text that it printed after each call of `section`. */
export type Shell = (script: string) => Promise<string[]>;

const TIMEOUT_SECONDS = 60;

function open(host: Host): { remoteShell: RemoteShell; explain(stderr: string): string } {
  const remote = host.kind === "local" ? undefined : kindOf(host).browse?.(host);
  return (
    remote ?? {
      remoteShell: openRemoteShell(spawn("/bin/sh", { cwd: "/" }), ""),
      explain: (stderr) => `the shell that looks at projects ended early: ${oneLine(stderr) || "it gave no reason"}`,
    }
  );
}

/** Opens a shell on the host for the duration of `use`. Throws a FleetError if the host cannot be reached. */
export async function withShell<T>(host: Host, use: (shell: Shell) => Promise<T>): Promise<T> {
  const { remoteShell: line, explain } = open(host);
  async function shell(script: string): Promise<string[]> {
    let timer: NodeJS.Timeout | undefined;
    const timeout = new Promise<never>((_, reject) => {
      const why = `${host.name} did not answer about its projects within ${TIMEOUT_SECONDS} seconds.`;
      timer = setTimeout(() => reject(new FleetError(why)), TIMEOUT_SECONDS * 1000);
    });
    const asked = line.run(`exec 2>/dev/null; unset CDPATH\n${script}`);
    const answer = await Promise.race([asked, timeout]).finally(() => clearTimeout(timer));
    if (!answer) throw new FleetError(explain(await line.ended));
    return answer.sections.slice(1).map(String);
  }
  try {
    return await use(shell);
  } finally {
    await line.close();
  }
}

/** Splits the output of a script that prints `width` sections for each item into one row per item. */
export const inRows = (sections: string[], width: number): string[][] =>
  Array.from({ length: Math.floor(sections.length / width) }, (_, row) =>
    sections.slice(row * width, (row + 1) * width),
  );
