import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { countsOf } from "../../../engine/status/folding.ts";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { plural } from "../../../system/text/text.ts";
import type { FleetActed } from "../../http/shapes/worker.ts";
import { fleetPath } from "../data/api.ts";
import { navigate } from "../data/url.ts";
import { Button } from "../ui/button.tsx";
import { confirmFirst } from "../ui/confirm.tsx";
import { postAction } from "../ui/toasts.tsx";
import { AddWorker } from "./add-worker.tsx";

const resume = (fleet: FleetStatus, lost = false): Promise<FleetActed | undefined> =>
  postAction(`Resumed ${fleet.fleet_name}.`, `${fleetPath(fleet)}/resume`, { lost });

const pause = (fleet: FleetStatus): Promise<FleetActed | undefined> =>
  postAction(`Paused ${fleet.fleet_name}.`, `${fleetPath(fleet)}/pause`);

/** If nothing is left to kill, the same action only removes the fleet from the list. */
const killLabel = ({ settled }: FleetStatus): string => (settled ? "Remove" : "Kill all");

async function killAll(fleet: FleetStatus): Promise<void> {
  const { fleet_name: name, settled } = fleet;
  const summary = countsOf(fleet);
  const stops = `This stops ${plural(summary.running + summary.stuck, "running worker")}, and starts no more. `;
  const isConfirmed = await confirmFirst({
    title: settled ? `Remove ${name} from the list?` : `Kill all of ${name}?`,
    text: `${settled ? "" : stops}Its tmux session closes, and it leaves the list of fleets. Its folder stays, and fleet launch runs what is not done.`,
    action: killLabel(fleet),
  });
  if (!isConfirmed) return;
  // Leave the fleet's page first, or its views would keep polling a fleet that is no longer listed.
  navigate("/");
  await postAction(`${settled ? "Removed" : "Killed"} ${name}.`, `${fleetPath(fleet)}/kill`);
}

export const ResumeButton = (props: { fleet: FleetStatus; lost?: boolean; small?: boolean }): JSX.Element => (
  <Button icon="play" small={props.small} onClick={() => resume(props.fleet, props.lost)}>
    {props.lost ? "Resume lost" : "Resume"}
  </Button>
);

export function FleetActions({ fleet }: { fleet: FleetStatus }): JSX.Element {
  const [isAdding, setAdding] = useState(false);
  const isInProgress = !fleet.settled && !fleet.stopped;
  return (
    <div class="button-row">
      <Button icon="plus" onClick={() => setAdding(true)}>
        Add worker
      </Button>
      {(isInProgress || fleet.paused) && (
        <Button icon={fleet.paused ? "play" : "pause"} onClick={() => (fleet.paused ? resume(fleet) : pause(fleet))}>
          {fleet.paused ? "Resume" : "Pause"}
        </Button>
      )}
      {fleet.workers.some(({ reason }) => reason === "lost") && <ResumeButton fleet={fleet} lost />}
      {!fleet.stopped && (
        <Button variant={fleet.settled ? "default" : "danger"} onClick={() => killAll(fleet)}>
          {killLabel(fleet)}
        </Button>
      )}
      {isAdding && <AddWorker fleet={fleet} onClose={() => setAdding(false)} />}
    </div>
  );
}
