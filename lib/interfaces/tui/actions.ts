import { accept } from "../../engine/control/accept.ts";
import { attach, isOnSameServer, placeOf } from "../../engine/control/attach.ts";
import { killWorker } from "../../engine/control/kill.ts";
import type { Notify } from "../../engine/control/operate.ts";
import { pause, resume } from "../../engine/control/pause.ts";
import { relaunchWorker } from "../../engine/control/relaunch.ts";
import { start } from "../../engine/control/start.ts";
import { editPrompt } from "./editor.ts";
import type { Action } from "./state.ts";
import type { Terminal } from "./terminal.ts";

/** Carries the action out, and says what came of it where that is not plain to see. */
export async function perform(action: Action, terminal: Terminal, notify: Notify): Promise<string | undefined> {
  const { name, root, id } = action;
  switch (name) {
    case "kill":
      return (await killWorker(root, id)) ? `Killed ${id}.` : `Nothing to kill: ${id} is not under way.`;
    case "relaunch":
    case "continue":
      await relaunchWorker(root, id, { continues: name === "continue" }, notify);
      return name === "continue" ? `Continued ${id}.` : `Relaunched ${id}.`;
    case "accept":
      return (await accept(root, id, notify)) ? `Accepted ${id}.` : `Nothing to accept: ${id} is DONE.`;
    case "start":
      await start(root, id, notify);
      return `Released ${id}.`;
    case "edit":
      return (await editPrompt(root, id, terminal))
        ? `Saved the prompt of ${id}, for its next attempt.`
        : `The prompt of ${id} is unchanged.`;
    case "pause":
      await pause(root);
      return "Paused: running workers go on, and nothing new starts. p resumes.";
    case "resume":
      await resume(root, {}, notify);
      return "Resumed.";
    case "attach": {
      const place = await placeOf(root, id ?? undefined);
      // There tmux only switches its client, and this pane stays ours.
      await (isOnSameServer(place) ? attach(place) : terminal.lend(() => attach(place)));
      return undefined;
    }
  }
}
