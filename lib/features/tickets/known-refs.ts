import type { Imported } from "./imported.ts";
import type { Ticket, TicketNames } from "./tracker.ts";

/**
 * Gives each ticket and blocker the ref that the fleet knows it by, so that one which has moved is not imported twice.
 * `present` has the refs of the fleet's workers. Also returns the permanent refs to save.
 */
export function withKnownRefs(
  fetched: Ticket[],
  present: string[],
  earlier: Imported,
): { tickets: Ticket[]; permanentRefs: Imported["permanentRefs"] } {
  const permanent = new Map(Object.entries(earlier.permanentRefs));
  const known = [...new Set([...present, ...earlier.tickets, ...earlier.relations.map(({ blocker }) => blocker)])];
  const formerRefsOf = new Map(fetched.map(({ ref, formerRefs }) => [ref, formerRefs]));

  function withKnownRef<Named extends TicketNames>(named: Named): Named {
    const { permanentRef, formerRefs = formerRefsOf.get(named.ref) ?? [] } = named;
    const names = [...formerRefs, named.ref, permanentRef];
    const isSame = (ref: string): boolean =>
      permanent.has(ref) ? permanent.get(ref) === permanentRef : names.includes(ref);
    // Its name may once have been that of another ticket, if a team's key was used again.
    const ref = known.find(isSame) ?? (isSame(named.ref) ? named.ref : (permanentRef ?? named.ref));
    if (permanentRef) permanent.set(ref, permanentRef);
    return { ...named, ref };
  }

  const tickets = fetched.map((ticket) => ({ ...withKnownRef(ticket), blockedBy: ticket.blockedBy.map(withKnownRef) }));
  return { tickets, permanentRefs: Object.fromEntries(permanent) };
}
