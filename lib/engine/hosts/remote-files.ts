import { type FileView, withFileView } from "../providers/files.ts";
import type { Connection } from "./connection.ts";
import { shellWords } from "./remote-shell.ts";

/**
 * Runs a provider's synchronous function on the files of a host. The function is run, the files that it asked for are
 * fetched, and it is run again until it asks for nothing new. This way a provider needs no code for hosts.
 */
export async function withRemoteFiles<T>(connection: Connection, action: () => T): Promise<T> {
  const known = new Map<string, string>();
  for (;;) {
    const wanted = new Set<string>();
    const describe = (path: string): string => {
      if (!known.has(path)) wanted.add(path);
      return known.get(path) ?? "";
    };
    const contentOf = (path: string, kind: "f" | "d"): string =>
      describe(path).startsWith(kind) ? describe(path).slice(1) : "";
    const view: FileView = {
      read: (path) => contentOf(path, "f"),
      names: (path) => contentOf(path, "d").split("\n").filter(Boolean).sort(),
      exists: (path) => describe(path) !== "",
    };
    try {
      const result = withFileView(view, action);
      if (wanted.size === 0) return result;
    } catch (error) {
      // The cause may be a file that has not been fetched yet.
      if (wanted.size === 0) throw error;
    }
    const [, ...descriptions] = await connection.runForText(`describe ${shellWords(...wanted)}`);
    for (const [index, path] of [...wanted].entries()) known.set(path, descriptions[index] ?? "");
  }
}
