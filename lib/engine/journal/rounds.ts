// Work that has passed its gates may still need a judgement: by reviewers, by the judge of a loop, or by a pick among
// candidates. Its attempt is then *submitted*, and has no process until the scheduler gives a *ruling*.

export type Stage = "review" | "loop" | "pick";

export const VERDICTS = ["approve", "revise", "escalate"] as const;

export interface Opinion {
  /** The id of the reviewer or the judge. */
  by: string;
  verdict: (typeof VERDICTS)[number];
  comments: string;
}

export interface Round {
  /** Counts from 1. A baseline, and the operator's overruling, have the number of the round before them. */
  number: number;
  /** The last three are those of `optimize`. */
  verdict: Opinion["verdict"] | "overruled" | "baseline" | "kept" | "dropped";
  /** The comments of all who judged, or what the agent of `optimize` says that it tried. */
  comments: string;
  opinions?: Opinion[];
  /** Why it was dropped. */
  why?: string;
  score?: number;
  commit?: string;
  /** As in the submission. */
  content?: string;
}

/** The rounds of an author, of a loop's judge or of an optimisation. */
export interface Rounds {
  list: (Round & { at: number })[];
  /** The operator grants more rounds by running the worker again. This many entries of `list` came before that. */
  earlier: number;
  /** The position in the journal of that grant. */
  grantedAt: number;
}

/** Which candidate has won. */
export interface Winner {
  id: string;
  by: "score" | "judge" | "operator" | "default";
  /** The judge's reasons, or "". */
  comments: string;
}

type HasRounds = { rounds?: Rounds } | undefined;

export const lastRound = (record: HasRounds): Round | undefined => record?.rounds?.list.at(-1);

export const nextRoundNumber = (record: HasRounds): number => (lastRound(record)?.number ?? 0) + 1;

/** Returns the rounds since the operator last granted any. */
export const currentRounds = (record: HasRounds): Round[] => record?.rounds?.list.slice(record.rounds.earlier) ?? [];

/** Returns the number of the last round that `maxRounds` allows. */
export const roundLimit = (record: HasRounds, maxRounds: number): number =>
  (record?.rounds?.list[record.rounds.earlier - 1]?.number ?? 0) + maxRounds;

export const hasRoundsLeft = (record: HasRounds, maxRounds: number): boolean =>
  nextRoundNumber(record) <= roundLimit(record, maxRounds);

/** Returns the best round of an optimisation, which is the baseline until one is kept. */
export const bestRound = (record: HasRounds): Round | undefined =>
  currentRounds(record).findLast(({ verdict }) => verdict === "kept" || verdict === "baseline");
