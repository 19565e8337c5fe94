import { fold } from "../../journal/fold.ts";
import { Journal } from "../../journal/journal.ts";
import { emptyState } from "../../journal/state.ts";
import type { Look } from "../look.ts";
import { FleetReader } from "../reader.ts";
import { type Chronicle, emptyChronicle, note } from "./chronicle.ts";

/** A page asks again and again, so the fleets that were asked about last are read on from where they were. */
const followed = new Map<string, { journal: Journal; chronicle: Chronicle }>();

const MOST_FOLLOWED = 8;

export async function chronicleOf({ root, state, definition }: Look): Promise<Chronicle> {
  if (state.id === null) {
    const [chronicle, folded] = [emptyChronicle(), emptyState()];
    for (const entry of await new FleetReader(root).history(definition)) {
      fold(folded, entry);
      note(chronicle, entry, folded);
    }
    return chronicle;
  }
  const { journal, chronicle } = followed.get(root) ?? { journal: new Journal(root), chronicle: emptyChronicle() };
  followed.delete(root);
  followed.set(root, { journal, chronicle });
  for (const oldest of [...followed.keys()].slice(0, -MOST_FOLLOWED)) followed.delete(oldest);
  journal.onEntry = (entry, folded) => note(chronicle, entry, folded);
  journal.read();
  return chronicle;
}
