import { appendFileSync } from "node:fs";
import { sizeOf } from "../../system/fs/files.ts";
import { USAGE_FILE } from "../providers/provider.ts";
import { MAX_USAGE_BYTES, usagePathIn } from "../streams/usage-file.ts";
import type { Tail } from "./remote-job.ts";

const REMOTE = `"$attempt"/files/${USAGE_FILE}`;

/** Extends the local copy of a command's usage file from its host, so that it can be metered like a local one. */
export function usageCopy(scratch: string, offset = 0): Tail {
  const path = usagePathIn(scratch);
  return {
    offset,
    file: async () => (sizeOf(path) > MAX_USAGE_BYTES ? undefined : `"$([ -h ${REMOTE} ] || printf %s ${REMOTE})"`),
    append: (chunk) => appendFileSync(path, chunk),
  };
}

/** The copy keeps its lines if the host's file shrinks. This line then reports that to whoever reads it. */
export const restartingUsageCopy = (scratch: string): Tail => ({
  ...usageCopy(scratch),
  onRestart: () => appendFileSync(usagePathIn(scratch), "\n(the file on the host was overwritten or removed here)\n"),
});
