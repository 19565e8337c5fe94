import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { codeOf } from "../../system/errors.ts";
import { packagePath } from "../../system/package.ts";
import { shellQuote } from "../../system/text/text.ts";
import { warn } from "../state-dir/warnings.ts";

/** A script's exit code and output. The output is split wherever the script called `section`. */
interface Reply {
  code: number;
  sections: Buffer[];
}

/** A shell on a host, with the functions of remote.sh. Scripts reach it on stdin, so they may hold secrets. */
export interface RemoteShell {
  /** Runs a script in a subshell, after the earlier ones. Returns undefined if the shell has ended. */
  run(script: string): Promise<Reply | undefined>;
  /** Resolves when the shell has ended, with the end of the client's stderr. */
  ended: Promise<string>;
  close(): Promise<string>;
}

/** Quotes each word for a shell, and joins them with spaces. */
export const shellWords = (...all: (string | number)[]): string => all.map((word) => shellQuote(`${word}`)).join(" ");

const STDERR_LENGTH = 2000;
const MAX_REPLY_BYTES = 64 << 20;
const STDERR_GRACE_MS = 200;
const CLOSE_TIMEOUT_MS = 5000;

/** A write fails with one of these once the shell has ended, which `ended` reports. */
const CLOSED_PIPE = ["EPIPE", "ECONNRESET", "ENOTCONN", "ERR_STREAM_DESTROYED", "ERR_STREAM_WRITE_AFTER_END"];

/** `client` is a process, such as `ssh`, whose stdin and stdout are a shell's. `prelude` runs in that shell itself. */
export function openRemoteShell(client: ChildProcessWithoutNullStreams, prelude: string): RemoteShell {
  const mark = `<${randomBytes(12).toString("hex")}>`;
  const closing = new RegExp(`${mark}!(\\d+)\\n$`);
  let chunks: Buffer[] = [];
  let length = 0;
  let tail = "";
  let stderr = "";
  let onReply: ((reply: Reply | undefined) => void) | undefined;
  let isOver = false;
  let turn: Promise<unknown> = Promise.resolve();

  client.stdin.on("error", (error) => {
    if (!CLOSED_PIPE.includes(codeOf(error) ?? "")) warn(`could not write to ${client.spawnfile}: ${error.message}`);
  });
  client.stderr.on("data", (chunk) => {
    stderr = `${stderr}${chunk}`.slice(-STDERR_LENGTH);
  });
  client.stdout.on("data", (chunk: Buffer) => {
    length += chunk.length;
    if (length > MAX_REPLY_BYTES) return void client.kill("SIGKILL");
    chunks.push(chunk);
    tail = `${tail}${chunk.subarray(-64).toString("latin1")}`.slice(-64);
    const code = closing.exec(tail)?.[1];
    if (code === undefined) return;
    // Whatever a login script printed comes before the first mark, and is dropped.
    const sections = split(Buffer.concat(chunks), mark).slice(1, -1);
    chunks = [];
    length = 0;
    tail = "";
    onReply?.({ code: Number(code), sections });
  });

  const ended = new Promise<string>((resolve) => {
    const end = (): void => {
      isOver = true;
      onReply?.(undefined);
      resolve(stderr.trim());
    };
    client.once("error", (error) => {
      stderr = error.message;
      end();
    });
    // A shared SSH connection outlives the client that opened it, and may keep the client's pipes open.
    client.once("close", end).once("exit", () => setTimeout(end, STDERR_GRACE_MS));
  });

  const functions = ["processes.sh", "remote.sh"].map((name) => readFileSync(packagePath(`lib/engine/hosts/${name}`)));
  client.stdin.write(`mark=${shellWords(mark)}\n${functions.join("\n")}\n${prelude}\n`);
  return {
    ended,
    run(script) {
      const send = (resolve: (reply: Reply | undefined) => void): void => {
        onReply = resolve;
        if (isOver) resolve(undefined);
        // The braces keep the shell from running a script that arrived only in part.
        client.stdin.write(`{ section; (\n${script}\n) </dev/null 2>&1; printf '%s!%d\\n' "$mark" $?; }\n`);
      };
      const reply = turn.then(() => new Promise(send));
      turn = reply;
      return reply;
    },
    close() {
      client.stdin.end();
      const timeout = setTimeout(() => client.kill("SIGKILL"), CLOSE_TIMEOUT_MS);
      return ended.finally(() => clearTimeout(timeout));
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
