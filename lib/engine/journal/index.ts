// What features may use of this folder.

export { isQuestion, type JournalEvent, type Outcome } from "./events.ts";
export { describeFinding, type Finding, needsOperator, publicFindings } from "./findings.ts";
export { membersOf, NO_ATTEMPT } from "./groups.ts";
export { addToGitignore } from "./ignore-files.ts";
export { Journal } from "./journal.ts";
export { fleetPaths, workerPaths } from "./layout.ts";
export { isOutage } from "./outages.ts";
export {
  chargesOf,
  type FleetState,
  findingsOf,
  fleetSpend,
  isSkipped,
  latestAttempt,
  openSubmission,
  outcomeOf,
  runningAttempts,
} from "./state.ts";
export type { PullRequest, Work } from "./work.ts";
