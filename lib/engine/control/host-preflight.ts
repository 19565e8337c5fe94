import type { Worker } from "../definition/definition.ts";
import type { Host } from "../definition/host.ts";
import { traitsOf } from "../hosts/kinds.ts";

/** Returns a message for each host of the worker that this machine lacks the programs to reach. */
export const missingClients = (worker: Worker, isOnPath: (program: string) => boolean): string[] =>
  worker.host.flatMap((host) => {
    const { programs, advice } = traitsOf(host).clients;
    const missing = programs.filter((program) => !isOnPath(program));
    if (missing.length === 0) return [];
    return `host "${host.name}" needs ${missing.join(", ")}, which ${missing.length > 1 ? "are" : "is"} not on PATH. ${advice}`;
  });

/** Returns what the operator should know about the host's settings before a launch. */
export const hostNotes = (host: Host): string[] => traitsOf(host).launchNotes?.(host) ?? [];
