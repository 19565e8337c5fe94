import { Option } from "commander";
import type { Message } from "../lib/engine/control/message.ts";
import { DELIVERIES, MESSAGE_TYPES, message } from "../lib/engine/control/message.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";

run(
  fleetCommand("message")
    .argument("<id>", "the worker to tell")
    .argument("<text>", "what to tell it")
    .addOption(new Option("--type <type>", "what kind of message it is").choices(MESSAGE_TYPES))
    .option("--json", "print JSON")
    .action(async (fleet: Fleet, id: string, text: string, { type, json }: JsonOption & Pick<Message, "type">) => {
      const delivery = await message(fleet, caller, id, { text, type });
      if (json) printJson({ fleet: fleet.root, id, delivery });
      else say(`Sent: ${id} ${DELIVERIES[delivery]}.`);
    }),
);
