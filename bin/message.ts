import { Option } from "commander";
import { DELIVERIES, type Letter, MESSAGE_TYPES, message } from "../lib/engine/control/message.ts";
import { printJson, remark, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";

run(
  fleetCommand("message")
    .argument("<id>", "the worker to tell")
    .argument("<text>", "what to tell it")
    .addOption(new Option("--type <type>", "what kind of message it is").choices(MESSAGE_TYPES))
    .option("--json", "print JSON")
    .action(async (root: string, id: string, text: string, { type, json }: JsonOption & { type?: Letter["kind"] }) => {
      const delivery = await message(root, id, { text, kind: type }, remark);
      if (json) printJson({ fleet: root, id, delivery });
      else say(`Sent: ${id} ${DELIVERIES[delivery]}.`);
    }),
);
