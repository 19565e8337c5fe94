import { FleetError } from "../../../system/errors.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { Connection } from "../connection.ts";
import type { Enclose } from "../kind.ts";
import { shellWords } from "../remote-shell.ts";

/** It differs from the mark of the connection, which a program in the sandbox must not learn. */
const SEPARATOR = "\x1e";

/** Runs the runner's own commands on a mirror or a checkout. For a confined worker, they run in a sandbox. */
export interface CopyAccess {
  /** Returns the shell words to put before a command. */
  prefix(): Promise<string>;
  /** Like `Connection.runForText`, but of remote.sh the script may use only `section` and `fail`. */
  run(script: string): Promise<string[]>;
}

export function copyAccess(
  connection: Connection,
  enclose: Enclose | undefined,
  paths: Parameters<Enclose>[0],
): CopyAccess {
  if (!enclose) return { prefix: async () => "", run: (script) => connection.runForText(script) };
  let words: Promise<string> | undefined;
  const prefix = async (): Promise<string> => {
    words ??= enclose(paths);
    return `${await words} `;
  };
  return {
    prefix,
    async run(script) {
      const whole = `section() { printf '\\036'; }\nfail() { echo "$*"; exit 1; }\n{\n${script}\nexit\n} </dev/null`;
      // The output is captured, so that nothing in the sandbox holds a pipe of the connection.
      const [output = "", code] = await connection.runForText(
        `said=$(printf '%s\\n' ${shellWords(whole)} | ${await prefix()}/bin/sh 2>&1)
code=$?; printf %s "$said"; section; printf %s $code`,
      );
      const sections = output.split(SEPARATOR);
      if (code === "0") return sections;
      throw new FleetError(`on ${connection.transport.host.name}: ${oneLine(sections.at(-1) ?? "", 600)}`);
    },
  };
}
