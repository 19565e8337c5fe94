// What features may use of this folder.

export { clean } from "./branches/clean.ts";
export type { Caller } from "./caller.ts";
export { idleDescendants, type NewWorker, queue } from "./change.ts";
export { agentKeys, type Checks, capWithReviewers, checkKeys, reviewerNamed } from "./checks.ts";
export { childrenToArchive, withoutWorkers } from "./children.ts";
export { dryRun } from "./dry-run.ts";
export { type Draft, type FleetEdit, submitEdit, withDraft, withEditLock } from "./edit.ts";
export { killAll, killWorker } from "./kill.ts";
export { launch } from "./launch.ts";
export { relaunch } from "./relaunch.ts";
export { DEFAULT_BUDGET_USD, spawn, titleOf } from "./spawn.ts";
export { release } from "./start.ts";
export { requireValidSchemas } from "./validate.ts";
export { type Waited, waitFor } from "./wait.ts";
export { idFor } from "./worker-id.ts";
