import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { packagePath } from "../../system/package.ts";
import { shellQuote } from "../../system/text/text.ts";

/** What a script printed, split where it called `section`. */
interface Answer {
  code: number;
  sections: Buffer[];
}

/** One shell on a host, which has read far.sh. Scripts reach it on stdin, so they may hold secrets. */
export interface Line {
  /** Undefined where the shell is gone. Scripts run one after another, each in a subshell. */
  ask(script: string): Promise<Answer | undefined>;
  /** The end of what the program that carries it said on stderr. */
  ended: Promise<string>;
  hangUp(): Promise<string>;
}

/** A command in which each word stays a word. */
export const words = (...all: (string | number)[]): string => all.map((word) => shellQuote(`${word}`)).join(" ");

const STDERR_LENGTH = 2000;
const MOST_ANSWER_BYTES = 64 << 20;
const LAST_WORDS_MS = 200;
const HANG_UP_MS = 5000;

/** `prelude` runs in the shell itself. */
export function openLine(carrier: ChildProcessWithoutNullStreams, prelude: string): Line {
  const mark = `<${randomBytes(12).toString("hex")}>`;
  const closing = new RegExp(`${mark}!(\\d+)\\n$`);
  let [chunks, length, tail, stderr] = [[] as Buffer[], 0, "", ""];
  let onAnswer: ((answer: Answer | undefined) => void) | undefined;
  let isOver = false;
  let turn: Promise<unknown> = Promise.resolve();

  carrier.stdin.on("error", () => {});
  carrier.stderr.on("data", (chunk) => {
    stderr = `${stderr}${chunk}`.slice(-STDERR_LENGTH);
  });
  carrier.stdout.on("data", (chunk: Buffer) => {
    length += chunk.length;
    if (length > MOST_ANSWER_BYTES) return void carrier.kill("SIGKILL");
    chunks.push(chunk);
    tail = `${tail}${chunk.subarray(-64).toString("latin1")}`.slice(-64);
    const code = closing.exec(tail)?.[1];
    if (code === undefined) return;
    // Before the first mark stands whatever a login script has printed.
    const sections = split(Buffer.concat(chunks), mark).slice(1, -1);
    [chunks, length, tail] = [[], 0, ""];
    onAnswer?.({ code: Number(code), sections });
  });

  const ended = new Promise<string>((resolve) => {
    const end = (): void => {
      isOver = true;
      onAnswer?.(undefined);
      resolve(stderr.trim());
    };
    carrier.once("error", (error) => {
      stderr = error.message;
      end();
    });
    // A shared connection outlives the program that began it, and may keep its pipes open.
    carrier.once("close", end).once("exit", () => setTimeout(end, LAST_WORDS_MS));
  });

  carrier.stdin.write(`mark=${words(mark)}\n${readFileSync(packagePath("lib/engine/hosts/far.sh"))}\n${prelude}\n`);
  return {
    ended,
    ask(script) {
      const send = (resolve: (answer: Answer | undefined) => void): void => {
        onAnswer = resolve;
        if (isOver) resolve(undefined);
        // In braces, so that no part of a script runs whose rest was cut off.
        carrier.stdin.write(`{ section; (\n${script}\n) </dev/null 2>&1; printf '%s!%d\\n' "$mark" $?; }\n`);
      };
      const answer = turn.then(() => new Promise(send));
      turn = answer;
      return answer;
    },
    hangUp() {
      carrier.stdin.end();
      const patience = setTimeout(() => carrier.kill("SIGKILL"), HANG_UP_MS);
      return ended.finally(() => clearTimeout(patience));
    },
  };
}

function split(bytes: Buffer, mark: string): Buffer[] {
  const parts: Buffer[] = [];
  let from = 0;
  for (let to = bytes.indexOf(mark); to !== -1; to = bytes.indexOf(mark, from)) {
    parts.push(bytes.subarray(from, to));
    from = to + mark.length;
  }
  return [...parts, bytes.subarray(from)];
}
