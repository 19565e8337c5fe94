// What features may use of this folder.

export type { JournalEvent, Outcome } from "./events.ts";
export { addToGitignore } from "./ignore-files.ts";
export { Journal } from "./journal.ts";
export { fleetPaths, workerPaths } from "./layout.ts";
export { chargesOf, type FleetState, fleetSpend, latestAttempt, outcomeOf, runningAttempts } from "./state.ts";
export type { PullRequest, Work } from "./work.ts";
