import type { Worker } from "../definition/definition.ts";
import type { Host } from "../definition/host.ts";

/** Returns why the worker cannot be confined on the host as it is written, whatever the host has installed. */
export function whyNotConfinableOn(host: Host, { confine }: Worker): string | undefined {
  if (!confine?.network || host.kind === "local") return undefined;
  return `"confine.network" cannot work on host "${host.name}", since its proxy runs on this machine. Remove the list, or the "host".`;
}
