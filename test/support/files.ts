import { mkdirSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";

export function put(path: string, content: string | Buffer, mode?: number): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content, { mode });
}
