export type DiffLine =
  | { kind: "hunk" | "note"; text: string }
  | { kind: "added" | "removed" | "context"; text: string; before: number | null; after: number | null };

export interface FileDiff {
  path: string;
  change: "added" | "deleted" | "renamed" | "modified";
  renamedFrom?: string;
  added: number;
  removed: number;
  lines: DiffLine[];
}

const ESCAPES: Record<string, string> = { t: "\t", n: "\n", r: "\r" };

/** Decodes a file name that git has quoted like a C string, with its UTF-8 bytes in octal. */
function unquote(name: string): string {
  if (!name.startsWith('"')) return name;
  return name.slice(1, -1).replace(/((?:\\[0-7]{3})+)|\\(.)/g, (_, octal: string | undefined, letter: string) => {
    if (!octal) return ESCAPES[letter] ?? letter;
    const bytes = octal.split("\\").slice(1);
    return new TextDecoder().decode(Uint8Array.from(bytes, (byte) => Number.parseInt(byte, 8)));
  });
}

/**
 * Returns the path in `a/<path> b/<path>`. It may contain spaces, so the text is split in the middle. For a rename that
 * is wrong, and the `rename to` line corrects it.
 */
const pathIn = (names: string): string => unquote(names.slice((names.length + 1) / 2)).slice("b/".length);

function readHeader(file: FileDiff, line: string): void {
  if (line.startsWith("new file")) file.change = "added";
  else if (line.startsWith("deleted file")) file.change = "deleted";
  else if (line.startsWith("rename from ")) file.renamedFrom = unquote(line.slice("rename from ".length));
  else if (line.startsWith("rename to ")) {
    file.change = "renamed";
    file.path = unquote(line.slice("rename to ".length));
  } else if (line.startsWith("new mode ")) file.lines.push({ kind: "note", text: `Mode is now ${line.slice(-3)}` });
  else if (line.startsWith("Binary files ")) file.lines.push({ kind: "note", text: "Binary file" });
}

/** Parses the output of `git diff`, even if it was truncated. */
export function parseDiff(patch: string): FileDiff[] {
  const files: FileDiff[] = [];
  let at: { before: number; after: number } | undefined;
  for (const line of patch.split("\n")) {
    if (line.startsWith("diff --git ")) {
      files.push({
        path: pathIn(line.slice("diff --git ".length)),
        change: "modified",
        added: 0,
        removed: 0,
        lines: [],
      });
      at = undefined;
      continue;
    }
    const file = files.at(-1);
    if (!file) continue;
    const hunk = /^@@ -(\d+)\S* \+(\d+)/.exec(line);
    const text = line.slice(1);
    if (hunk) {
      at = { before: Number(hunk[1]), after: Number(hunk[2]) };
      file.lines.push({ kind: "hunk", text: line });
    } else if (!at) readHeader(file, line);
    else if (line[0] === "+") {
      file.added++;
      file.lines.push({ kind: "added", text, before: null, after: at.after++ });
    } else if (line[0] === "-") {
      file.removed++;
      file.lines.push({ kind: "removed", text, before: at.before++, after: null });
    } else if (line[0] === " ") file.lines.push({ kind: "context", text, before: at.before++, after: at.after++ });
    else if (line[0] === "\\") file.lines.push({ kind: "note", text: text.trim() });
  }
  return files;
}
