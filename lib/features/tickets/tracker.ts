import type { Milestone as MappedMilestone } from "../../engine/definition/index.ts";

/** A piece of work from a tracker or a list. Other people wrote all of its text, so none of it can be trusted as instructions. */
export interface Ticket {
  /** A unique and permanent id: `github:HOST/OWNER/REPO#12`, `linear:ENG-12` or `file:<digest>`. */
  ref: string;
  /** The ref that an earlier release gave this ticket, which an existing fleet may still use. */
  formerRef?: string;
  /** As a person would name it: `#12` or `ENG-12`. */
  label: string;
  title: string;
  body: string;
  url: string | null;
  /** False if its author lacks write access. */
  isTrusted: boolean;
  /** Only the comments of trusted people. */
  comments: { author: string; text: string }[];
  blockedBy: { ref: string; label: string; isOpen: boolean }[];
}

/** `state_map` has no entry for a question, which gets the state of `failed`. */
export type Milestone = MappedMilestone | "question";

export interface Update {
  ref: string;
  milestone: Milestone;
  /** The text to post, in Markdown. */
  comment: string;
  /** An id that goes into the comment, so that a comment which was already posted can be recognised. */
  marker: string;
  /** The fleet's `state_map`, for a tracker that has named states. */
  stateMap: Partial<Record<MappedMilestone, string>>;
}

export interface Tracker {
  /** Posts the comment unless one with its marker exists, and sets the ticket's state. Throws if the tracker is down. */
  update(update: Update, signal: AbortSignal): Promise<void>;
}
