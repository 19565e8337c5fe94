import { lazyRequire } from "../package.ts";

let isSmall = false;

/**
 * Stops V8 from growing the heap when an agent's output floods it with short-lived strings. The flags are set here
 * because on the command line they would disable Node's code cache and slow down every runner's start.
 */
export function keepHeapSmall(): void {
  if (isSmall) return;
  isSmall = true;
  const { setFlagsFromString } = lazyRequire<typeof import("node:v8")>("node:v8");
  for (const flag of ["--semi-space-growth-factor=1", "--optimize-for-size"]) setFlagsFromString(flag);
}
