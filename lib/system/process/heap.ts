import { requireLate } from "../package.ts";

let isSmall = false;

/**
 * V8 answers a flood of short-lived strings with ever more room for them. Given at the start, these flags would
 * cost every runner the compiled code that comes with Node.
 */
export function keepHeapSmall(): void {
  if (isSmall) return;
  isSmall = true;
  const { setFlagsFromString } = requireLate<typeof import("node:v8")>("node:v8");
  for (const flag of ["--semi-space-growth-factor=1", "--optimize-for-size"]) setFlagsFromString(flag);
}
