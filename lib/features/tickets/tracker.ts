import type { Milestone } from "../../engine/definition/definition.ts";

/** A piece of work in a tracker or a list. All of its text is other people's. */
export interface Ticket {
  /** Tells it from all others for good: `github:HOST/OWNER/REPO#12`, `linear:ENG-12` or `file:<digest>`. */
  ref: string;
  /** What a fleet that was written earlier may know it by. */
  formerRef?: string;
  /** As a person would name it: `#12` or `ENG-12`. */
  label: string;
  title: string;
  body: string;
  url: string | null;
  /** False where its author lacks write access. */
  isTrusted: boolean;
  /** Only those of trusted people. */
  comments: { author: string; text: string }[];
  blockedBy: { ref: string; label: string; isOpen: boolean }[];
}

export type { Milestone };

export interface Update {
  ref: string;
  milestone: Milestone;
  /** Markdown. */
  comment: string;
  /** It goes into the comment, so that one which was posted before is known again. */
  marker: string;
  /** For a tracker with named states. */
  stateMap: Partial<Record<Milestone, string>>;
}

export interface Tracker {
  /** Comments, unless a comment with the marker is there, and sets the state. Throws where the tracker is down. */
  update(update: Update, signal: AbortSignal): Promise<void>;
}
