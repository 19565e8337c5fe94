import type { Fleet } from "../../fleet.ts";
import { fold } from "../../journal/fold.ts";
import { Journal } from "../../journal/journal.ts";
import { emptyState } from "../../journal/state.ts";
import type { FleetSnapshot } from "../snapshot.ts";
import { emptyTimelineIndex, note, type TimelineIndex } from "./timeline-index.ts";

/** The page polls, so the journals of the most recently requested fleets stay open and only new entries are read. */
const followed = new Map<string, { journal: Journal; chronicle: TimelineIndex }>();

const MOST_FOLLOWED = 8;

export async function timelineIndexOf(
  fleet: Fleet,
  { root, state, definition }: FleetSnapshot,
): Promise<TimelineIndex> {
  if (state.id === null) {
    const [chronicle, folded] = [emptyTimelineIndex(), emptyState()];
    for (const entry of await fleet.history(definition)) {
      fold(folded, entry);
      note(chronicle, entry, folded);
    }
    return chronicle;
  }
  const { journal, chronicle } = followed.get(root) ?? { journal: new Journal(root), chronicle: emptyTimelineIndex() };
  followed.delete(root);
  followed.set(root, { journal, chronicle });
  for (const oldest of [...followed.keys()].slice(0, -MOST_FOLLOWED)) followed.delete(oldest);
  journal.onEntry = (entry, folded) => note(chronicle, entry, folded);
  journal.read();
  return chronicle;
}
