import { createServer } from "node:net";
import { join } from "node:path";
import { codeOf, FleetError, messageOf } from "../../system/errors.ts";
import { makeDir, namesIn, remove, replaceFile } from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import { isAlive, thisProcess } from "../../system/process/process.ts";
import { stateDir } from "./user-dirs.ts";
import { warnOnFailure } from "./warnings.ts";

// A reserved port is an empty file, named after the port and the process that holds it. It is void once that process is dead.

export interface Ports {
  variables: Record<string, string>;
  release(): void;
}

/** These lie below the ports that Linux and macOS give to outgoing connections, which could take one at any time. */
const FIRST_PORT = 20_000;
const PORT_COUNT = 10_000;

/** Reserves a free port for each variable, against the workers of all fleets. */
export async function reservePorts(names: string[], signal?: AbortSignal): Promise<Ports> {
  const variables: Ports["variables"] = {};
  const files: string[] = [];
  const release = (): void => warnOnFailure("release the ports", () => files.splice(0).forEach(remove));
  if (names.length === 0) return { variables, release };
  const dir = join(stateDir(), "ports");
  makeDir(dir, 0o700);
  const { pid, start } = thisProcess();
  const reserve = async (): Promise<void> => {
    const candidates = freePorts(reservedIn(dir));
    for (const name of new Set(names)) {
      const { value: port } = await candidates.next();
      if (!port)
        throw new FleetError(`no port from ${FIRST_PORT} to ${FIRST_PORT + PORT_COUNT - 1} is free for ${name}.`);
      const file = join(dir, [port, pid, start].join("_"));
      replaceFile(file, "");
      files.push(file);
      variables[name] = `${port}`;
    }
  };
  try {
    await withLock(`${dir}.lock`, reserve, { signal });
  } catch (error) {
    release();
    throw error;
  }
  return { variables, release };
}

/** Returns the ports of live processes, and forgets the others. */
function reservedIn(dir: string): Set<number> {
  const reserved = new Set<number>();
  for (const name of namesIn(dir)) {
    const [port, pid, start = ""] = name.split("_");
    if (Number(pid) > 0 && isAlive({ pid: Number(pid), start })) reserved.add(Number(port));
    else remove(join(dir, name));
  }
  return reserved;
}

/** The search starts at random, so that a port that was just released, or that another user's fleet holds, seldom comes up. */
async function* freePorts(reserved: Set<number>): AsyncGenerator<number, undefined> {
  const offset = Math.floor(Math.random() * PORT_COUNT);
  for (let step = 0; step < PORT_COUNT; step++) {
    const port = FIRST_PORT + ((offset + step) % PORT_COUNT);
    if (!reserved.has(port) && !(await isInUse(port, "127.0.0.1")) && !(await isInUse(port, "::1"))) yield port;
  }
}

function isInUse(port: number, host: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy());
    server.once("error", (error) => {
      if (codeOf(error) === "EADDRINUSE") resolve(true);
      // A machine without IPv6 has no such address.
      else if (codeOf(error) === "EADDRNOTAVAIL" || codeOf(error) === "EAFNOSUPPORT") resolve(false);
      else reject(new FleetError(`could not look for a free port: ${messageOf(error)}`));
    });
    server.listen(port, host, () => server.close(() => resolve(false)));
  });
}
