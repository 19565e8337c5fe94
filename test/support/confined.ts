import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { put, type Rig } from "./rig.ts";

export const DECOY = "decoy-secret";

/** Puts a decoy into each of these files of the rig's home folder, and returns their paths. */
export function putDecoys(rig: Rig, ...names: string[]): string[] {
  for (const name of names) put(join(rig.env.HOME, name), `${DECOY}\n`);
  return names.map((name) => join(rig.env.HOME, name));
}

/** Returns a shell script that tries each command, and prints `name=yes` or `name=no` for it. */
export const tryEach = (commands: Record<string, string>): string =>
  Object.entries(commands)
    .map(([name, command]) => `if (${command}) >/dev/null 2>&1; then echo ${name}=yes; else echo ${name}=no; fi`)
    .join("; ");

/** Returns the names for which the script of `tryEach` printed this answer. */
export const namesWith = (answer: "yes" | "no", output: string): string[] =>
  [...output.matchAll(new RegExp(`^(\\w+)=${answer}$`, "gm"))].map(([, name]) => name);

/** Starts a server on loopback that gives this answer to every request. */
export async function startServer(answer: string) {
  const requests: string[] = [];
  const server = createServer((request, response) => response.end(requests.push(`${request.url}`) && answer));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { requests, address: `127.0.0.1:${server.address().port}` };
}
