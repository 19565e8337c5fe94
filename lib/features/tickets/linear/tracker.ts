import { badInput, FleetError } from "../../../system/errors.ts";
import { listSome } from "../../../system/text/text.ts";
import type { Tracker, Update } from "../tracker.ts";
import { askLinear } from "./client.ts";
import { idInRef, isPutAway, namesOf } from "./identity.ts";
import type { Answer, State } from "./queries.ts";

export const linearTracker: Tracker = {
  async update(update, signal) {
    const { ref, comment, marker } = update;
    const id = idInRef(ref);
    const issue = await issueOf(update, signal);
    if (isPutAway(issue)) return;
    const requireSuccess = ({ success }: { success: boolean }): void => {
      if (!success) throw new FleetError(`Linear did not change ${id}.`);
    };
    if (issue.comments.nodes.length === 0) {
      // Linear's Markdown has no hidden comments, so the marker is visible.
      const body = `${comment}\n\n\`${marker}\``;
      requireSuccess((await askLinear("comment", { id: issue.id, body }, { signal })).commentCreate);
    }
    const state = stateFor(update, issue.team.states.nodes);
    if (state && state.id !== issue.state.id) {
      requireSuccess((await askLinear("move", { id: issue.id, stateId: state.id }, { signal })).issueUpdate);
    }
  },
};

/** Finds the ticket by its permanent id if that is known, since it may have moved to another team. */
async function issueOf(
  { ref, permanentRef, marker }: Update,
  signal: AbortSignal,
): Promise<Answer<"syncState">["issue"]> {
  const lookUp = (by: string): Promise<Answer<"syncState">> =>
    askLinear("syncState", { id: idInRef(by), marker }, { signal });
  if (permanentRef) {
    const { issue } = await lookUp(permanentRef);
    const names = namesOf(issue);
    if ([names.ref, names.permanentRef, ...names.formerRefs].includes(ref)) return issue;
  }
  return (await lookUp(ref)).issue;
}

/** Returns the state that `state_map` names for the milestone, or else the team's first state of the fitting type. */
function stateFor(update: Update, states: State[]): State | undefined {
  const milestone = update.milestone === "question" ? "failed" : update.milestone;
  const wanted = update.stateMap[milestone];
  if (wanted !== undefined) {
    const named = states.find(({ name }) => name.toLowerCase() === wanted.toLowerCase());
    if (named) return named;
    const names = listSome(states.map(({ name }) => name));
    throw badInput(`"state_map" names the state "${wanted}", but the ticket's team has ${names}.`);
  }
  const ofType = (wantedType: string): State[] =>
    states.filter(({ type }) => type === wantedType).sort((a, b) => a.position - b.position);
  if (milestone === "pull_request") return ofType("started").find(({ name }) => /review/i.test(name));
  return ofType({ started: "started", merged: "completed", done: "completed", failed: "unstarted" }[milestone])[0];
}
