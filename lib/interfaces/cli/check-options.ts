import { type Command, InvalidArgumentError } from "commander";
import { several } from "./program.ts";

/** Unlike `several`, it leaves commas alone. */
function shellCommands(text: string, earlier: string[] = []): string[] {
  if (!/\S/.test(text)) throw new InvalidArgumentError("Expected a shell command.");
  return [...earlier, text];
}

export const CONFINE_OPTION = ["--confine", "run the agents and their commands in a sandbox"] as const;

export const withCheckOptions = (command: Command): Command =>
  command
    .option("--verify <command>", "a shell command that the work must pass (repeatable)", shellCommands)
    .option("--review <agent>", "a provider[/model] or preset that must approve the work (repeatable)", several)
    .option(...CONFINE_OPTION);
