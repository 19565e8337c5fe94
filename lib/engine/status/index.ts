// What features may use of this folder.

export { isStranded } from "./attention.ts";
export type { Status } from "./constants.ts";
export { costOf } from "./cost.ts";
export { explainEnd, hasEnded } from "./ended.ts";
export { countFindings } from "./finding-text.ts";
export { isAnsweredForByAnother } from "./judged.ts";
export { reportOfRound } from "./report-rounds.ts";
export { costWithReviewers, resultOf, statusOfWorker, type WorkerResult } from "./result.ts";
export { describeRounds } from "./round-text.ts";
export { costFields, statusFields, text, textOrNull, texts, time } from "./schemas/fields.ts";
export type { FleetStatus } from "./schemas/fleet.ts";
export type { RoundReport } from "./schemas/rounds.ts";
export { transcriptSchema } from "./schemas/transcript.ts";
export type { WorkerStatus } from "./schemas/worker.ts";
export { type FleetSnapshot, takeSnapshot } from "./snapshot.ts";
export { usage } from "./spend/usage.ts";
export { statusOf } from "./status.ts";
export { transcriptOf } from "./transcript.ts";
export { isStuck, lastSignOfLife, statusOfOutcome, workerStatus } from "./worker-status.ts";
