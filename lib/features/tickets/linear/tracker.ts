import { badInput, FleetError } from "../../../system/errors.ts";
import { listSome } from "../../../system/text/text.ts";
import type { Tracker, Update } from "../tracker.ts";
import { askLinear } from "./client.ts";
import { QUERIES, type Standing, type State } from "./queries.ts";

export const linearTracker: Tracker = {
  async update(update, signal) {
    const { ref, comment, marker } = update;
    const id = ref.slice("linear:".length);
    const { issue } = await askLinear<{ issue: Standing }>(QUERIES.standing, { id, marker }, { signal });
    const change = async (query: string, variables: object): Promise<void> => {
      type Answer = Record<string, { success: boolean }>;
      const answer = await askLinear<Answer>(query, { id: issue.id, ...variables }, { signal });
      if (!Object.values(answer)[0]?.success) throw new FleetError(`Linear did not change ${id}.`);
    };
    // Linear's Markdown hides nothing, so the marker is in plain sight.
    if (issue.comments.nodes.length === 0) await change(QUERIES.comment, { body: `${comment}\n\n\`${marker}\`` });
    const state = stateFor(update, issue.team.states.nodes);
    if (state && state.id !== issue.state.id) await change(QUERIES.move, { stateId: state.id });
  },
};

function stateFor({ milestone, stateMap }: Update, states: State[]): State | undefined {
  const wanted = stateMap[milestone];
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
