import { sleep } from "../../system/process/process.ts";

/** Waits, and returns true. Returns false as soon as the signal is aborted. */
export const pause = (ms: number, signal: AbortSignal): Promise<boolean> =>
  sleep(ms, signal).then(
    () => true,
    () => false,
  );
