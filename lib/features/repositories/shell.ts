import { spawn } from "node:child_process";
import type { Host } from "../../engine/definition/host.ts";
import { kindOf } from "../../engine/hosts/kinds.ts";
import { type Line, openLine } from "../../engine/hosts/line.ts";
import { FleetError } from "../../system/errors.ts";
import { oneLine } from "../../system/text/text.ts";

// Projects are looked at by scripts, here as on a host, so that there is one way of looking.

/** Runs a script, and gives the text after each `section` that it called. */
export type Shell = (script: string) => Promise<string[]>;

const PATIENCE_SECONDS = 60;

function open(host: Host): { line: Line; explain(stderr: string): string } {
  const far = host.kind === "local" ? undefined : kindOf(host).browse?.(host);
  return (
    far ?? {
      line: openLine(spawn("/bin/sh", { cwd: "/" }), ""),
      explain: (stderr) => `the shell that looks at projects ended early: ${oneLine(stderr) || "it gave no reason"}`,
    }
  );
}

/** Throws a FleetError where the host cannot be reached. */
export async function withShell<T>(host: Host, use: (shell: Shell) => Promise<T>): Promise<T> {
  const { line, explain } = open(host);
  async function shell(script: string): Promise<string[]> {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<never>((_, reject) => {
      const why = `${host.name} did not answer about its projects within ${PATIENCE_SECONDS} seconds.`;
      timer = setTimeout(() => reject(new FleetError(why)), PATIENCE_SECONDS * 1000);
    });
    const asked = line.ask(`exec 2>/dev/null; unset CDPATH\n${script}`);
    const answer = await Promise.race([asked, silence]).finally(() => clearTimeout(timer));
    if (!answer) throw new FleetError(explain(await line.ended));
    return answer.sections.slice(1).map(String);
  }
  try {
    return await use(shell);
  } finally {
    await line.hangUp();
  }
}

/** For a script that prints the same number of sections for each thing. */
export const inRows = (sections: string[], width: number): string[][] =>
  Array.from({ length: Math.floor(sections.length / width) }, (_, row) =>
    sections.slice(row * width, (row + 1) * width),
  );
