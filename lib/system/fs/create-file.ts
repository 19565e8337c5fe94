import { linkSync, writeFileSync } from "node:fs";
import { codeOf, unlessCode } from "../errors.ts";
import { remove } from "./files.ts";

/** What `link` answers on a file system that has no hard links, such as exFAT or some network shares. */
const NO_LINKS = ["EPERM", "ENOTSUP", "ENOSYS"];

/** Creates a file unless it exists, and returns whether it did. Of several processes that try at once, one succeeds. */
export function createFile(path: string, content: string | Buffer, mode?: number): boolean {
  const draft = `${path}.${process.pid}.new`;
  function publish(): true {
    try {
      // With a link, no reader can see the file before it is complete.
      linkSync(draft, path);
    } catch (error) {
      if (!NO_LINKS.includes(codeOf(error) ?? "")) throw error;
      writeFileSync(path, content, { flag: "wx", mode });
    }
    return true;
  }
  try {
    writeFileSync(draft, content, { mode });
    return unlessCode(["EEXIST"], publish) ?? false;
  } finally {
    remove(draft);
  }
}
