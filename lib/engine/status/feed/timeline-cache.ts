import type { Fleet } from "../../fleet.ts";
import { fold } from "../../journal/fold.ts";
import { Journal } from "../../journal/journal.ts";
import { emptyState } from "../../journal/state.ts";
import type { FleetSnapshot } from "../snapshot.ts";
import { emptyTimelineIndex, indexEntry, type TimelineIndex } from "./timeline-index.ts";

/** The page polls, so the journals of the most recently requested fleets stay open and only new entries are read. */
const followed = new Map<string, { journal: Journal; timelineIndex: TimelineIndex }>();

const MAX_FOLLOWED = 8;

export async function timelineIndexOf(
  fleet: Fleet,
  { root, state, definition }: FleetSnapshot,
): Promise<TimelineIndex> {
  if (state.id === null) {
    const [timelineIndex, folded] = [emptyTimelineIndex(), emptyState()];
    for (const entry of await fleet.history(definition)) {
      fold(folded, entry);
      indexEntry(timelineIndex, entry, folded);
    }
    return timelineIndex;
  }
  const { journal, timelineIndex } = followed.get(root) ?? {
    journal: new Journal(root),
    timelineIndex: emptyTimelineIndex(),
  };
  followed.delete(root);
  followed.set(root, { journal, timelineIndex });
  for (const oldest of [...followed.keys()].slice(0, -MAX_FOLLOWED)) followed.delete(oldest);
  journal.onEntry = (entry, folded) => indexEntry(timelineIndex, entry, folded);
  journal.read();
  return timelineIndex;
}
