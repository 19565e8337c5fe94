import { badInput } from "../../../system/errors.ts";
import { describeProblem, noProblems, type Problems, type SourceFile } from "../diagnostics/problems.ts";
import { printable } from "../diagnostics/quoting.ts";
import { formatCount, LIMITS } from "../schema/limits.ts";
import { readBytes } from "./bytes.ts";
import { decode } from "./encoding.ts";
import { type Node, parseTree } from "./tree.ts";

/** A parsed file that holds one JSON object. Its keys have not been checked. */
export interface Document {
  bytes: Buffer;
  source: SourceFile;
  top: Node;
  problems: Problems;
}

/** Returns undefined if there is no such file. Throws if the file cannot be read or parsed. */
export function readDocument(path: string, name: string, mask?: SourceFile["mask"]): Document | undefined {
  const bytes = readBytes(path, LIMITS.fileBytes);
  if (!bytes) return undefined;
  if (!Buffer.isBuffer(bytes)) throw badInput(printable(`${name} ${bytes.unusable}`));
  return parseDocument(bytes, name, mask);
}

export function parseDocument(bytes: Buffer, name: string, mask?: SourceFile["mask"]): Document {
  const unusable = (why: string): Error => badInput(printable(`${name} ${why}`));
  const text = decode(bytes);
  if (typeof text !== "string") throw unusable(text.unusable);
  if (!/\S/.test(text)) throw unusable("is empty; it must hold a JSON object, {…}");

  const source = { name, text: text.replace(/\r\n?/g, "\n"), mask };
  refuseLongLines(source);
  const problems = noProblems();
  const top = parseTree(source, problems);
  if (!top.members) throw badInput(describeProblem(source, { at: top, message: "expected a JSON object, {…}" }));
  return { bytes, source, top, problems };
}

function refuseLongLines(source: SourceFile): void {
  const { text } = source;
  // Each step jumps to the last line break within the limit. A file shorter than the limit takes no step.
  for (let start = 0; text.length - start > LIMITS.lineLength; ) {
    const lineBreak = text.lastIndexOf("\n", start + LIMITS.lineLength);
    if (lineBreak < start) {
      const message = `this line is longer than the limit of ${formatCount(LIMITS.lineLength)} characters`;
      throw badInput(describeProblem(source, { at: { offset: start, length: 1 }, message }));
    }
    start = lineBreak + 1;
  }
}
