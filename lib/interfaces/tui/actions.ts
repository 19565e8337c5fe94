import { accept, describeAcceptance } from "../../engine/control/accept.ts";
import { attach, isOnSameServer, tmuxTargetOf } from "../../engine/control/attach.ts";
import { killWorker } from "../../engine/control/kill.ts";
import { pause, resume } from "../../engine/control/pause.ts";
import { relaunch } from "../../engine/control/relaunch.ts";
import { start } from "../../engine/control/start.ts";
import { Fleet } from "../../engine/fleet.ts";
import type { Log } from "../../system/log.ts";
import { operator } from "../operator.ts";
import { editPrompt } from "./editor.ts";
import type { Action } from "./state.ts";
import type { Terminal } from "./terminal.ts";

/** Carries out the action, and returns the message to show for it, if any. */
export async function perform(action: Action, terminal: Terminal, log: Log): Promise<string | undefined> {
  const { name, id } = action;
  const fleet = new Fleet(action.root);
  const caller = operator(log);
  switch (name) {
    case "kill":
      return (await killWorker(fleet, caller, id)) ? `Killed ${id}.` : `Nothing to kill: ${id} is not under way.`;
    case "relaunch":
    case "continue":
      await relaunch(fleet, caller, id, { continue: name === "continue" });
      return name === "continue" ? `Continued ${id}.` : `Relaunched ${id}.`;
    case "accept":
      return describeAcceptance(id, await accept(fleet, caller, id));
    case "start":
      await start(fleet, caller, id);
      return `Released ${id}.`;
    case "edit":
      return (await editPrompt(fleet, id, terminal))
        ? `Saved the prompt of ${id}, for its next attempt.`
        : `The prompt of ${id} is unchanged.`;
    case "pause":
      await pause(fleet, caller);
      return "Paused: running workers go on, and nothing new starts. p resumes.";
    case "resume":
      await resume(fleet, caller);
      return "Resumed.";
    case "attach": {
      const target = await tmuxTargetOf(fleet, id ?? undefined);
      // Inside the same tmux server, attaching only switches the client, so the cockpit keeps its terminal.
      await (isOnSameServer(target) ? attach(target) : terminal.handOver(() => attach(target)));
      return undefined;
    }
  }
}
