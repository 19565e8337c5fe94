import type { Milestone as MappedMilestone } from "../../engine/definition/index.ts";

export interface TicketNames {
  /** A unique id: `github:HOST/OWNER/REPO#12`, `linear:ENG-12` or `file:<digest>`. A fleet keeps the one that it first saw. */
  ref: string;
  /** The refs that it had before it moved, or that an earlier release gave it. An existing fleet may still use one. */
  formerRefs?: string[];
  /** A ref that never changes, if `ref` can. */
  permanentRef?: string;
  /** As a person would name it: `#12` or `ENG-12`. */
  label: string;
}

/** A piece of work from a tracker or a list. Other people wrote all of its text, so none of it can be trusted as instructions. */
export interface Ticket extends TicketNames {
  title: string;
  body: string;
  url: string | null;
  /** False if its author lacks write access. */
  isTrusted: boolean;
  /** Only the comments of trusted people. */
  comments: { author: string; text: string }[];
  blockedBy: (TicketNames & { isOpen: boolean })[];
}

/** `state_map` has no entry for a question, which gets the state of `failed`. */
export type Milestone = MappedMilestone | "question";

/** Where a worker's work was merged: by a pull request, or else in a repository on this machine. */
export type MergePlace = { pullRequestUrl: string } | { repoDir: string };

export interface Update {
  ref: string;
  /** From imported.json, which a worker may have changed. A tracker must check that it names the ticket of `ref`. */
  permanentRef?: string;
  /** Set for the milestone `merged`. */
  mergedIn?: MergePlace;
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
