import type { TicketNames } from "../tracker.ts";
import type { Identity } from "./queries.ts";

const PREFIX = "linear:";

/** Returns what Linear's `issue` query takes: an identifier or a permanent id. */
export const idInRef = (ref: string): string => ref.slice(PREFIX.length);

export const namesOf = ({ id, identifier, previousIdentifiers }: Identity): Required<TicketNames> => ({
  ref: PREFIX + identifier,
  formerRefs: previousIdentifiers.map((former) => PREFIX + former),
  permanentRef: PREFIX + id,
  label: identifier,
});

/** A ticket keeps its state when it is archived or put into the trash. */
export const isPutAway = ({ archivedAt, trashed }: Identity): boolean => archivedAt !== null || trashed === true;
