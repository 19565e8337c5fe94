import { execa } from "execa";
import { FleetError } from "../../system/errors.ts";
import type { Git } from "./git.ts";

const MAX_ERROR_LENGTH = 2000;
const NEWLINE = 10;

/** Yields a command's output as it comes, for output of any size. A caller that stops early ends the command. */
export async function* streamGit(git: Git, args: string[]): AsyncGenerator<Buffer> {
  const { argv, env, cwd } = await git.commandFor(args);
  const child = execa(argv[0], argv.slice(1), {
    env,
    cwd,
    stdin: "ignore",
    buffer: false,
    reject: false,
  });
  let stderr = "";
  child.stderr.on("data", (chunk: Buffer) => {
    stderr = (stderr + chunk).slice(-MAX_ERROR_LENGTH);
  });
  try {
    yield* child.stdout;
    const { failed, shortMessage } = await child;
    if (failed) throw new FleetError(`git failed in ${git.dir}: ${stderr.trim() || shortMessage}`);
  } finally {
    child.kill();
    await child;
  }
}

/** Calls `onLine` with the first `maxBytes` of each line. The rest of a longer line is never held in memory. */
export async function forEachLine(
  chunks: AsyncIterable<Buffer>,
  maxBytes: number,
  onLine: (line: string) => void,
): Promise<void> {
  const line = Buffer.allocUnsafe(maxBytes);
  let length = 0;
  for await (const chunk of chunks) {
    let from = 0;
    for (let to = chunk.indexOf(NEWLINE); to !== -1; to = chunk.indexOf(NEWLINE, from)) {
      length += chunk.copy(line, length, from, to);
      onLine(line.toString("utf8", 0, length));
      [from, length] = [to + 1, 0];
    }
    length += chunk.copy(line, length, from);
  }
  if (length > 0) onLine(line.toString("utf8", 0, length));
}
