import { reap } from "../../lib/engine/runner/recovery/reaper.ts";

void reap(process.argv[2] ?? "").then(() => process.exit(0));
