import { attach, attachCommand, isOnSameServer, openConversation, tmuxTargetOf } from "../lib/engine/control/attach.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { remark, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, run } from "../lib/interfaces/cli/program.ts";
import { badInput, FleetError } from "../lib/system/errors.ts";

run(
  fleetCommand("attach")
    .argument("[id]", "a worker; without one, the monitor")
    .option("--resume", "open the ended worker's conversation in its CLI, in a new window")
    .action(async (fleet: Fleet, id: string | undefined, { resume }: { resume?: boolean }) => {
      if (resume && id === undefined) throw badInput("--resume needs the id of a worker.");
      const target = resume && id ? await openConversation(fleet, id) : await tmuxTargetOf(fleet, id);
      if (resume) remark("note: what you spend in this conversation has no cap. `fleet usage` shows it apart.");
      if (process.stdin.isTTY || (isOnSameServer(target) && !resume)) return attach(target);
      if (!resume) throw new FleetError(`there is no terminal to attach. On one, run: ${attachCommand(target)}`);
      say(`The conversation is open in window ${id}+. On a terminal, run: ${attachCommand(target)}`);
    }),
);
