import type { Command } from "commander";
import { command } from "../../../interfaces/cli/program.ts";
import { addAuditCommands } from "./audits.ts";
import { addGoalCommands } from "./goals.ts";
import { addRunCommand } from "./run.ts";
import { addScheduleCommands } from "./schedule.ts";
import { addStatusCommand } from "./status.ts";
import { addTaskCommands } from "./tasks.ts";

export function backlogCommand(): Command {
  const backlog = command("backlog");
  addTaskCommands(backlog.commandsGroup("Tasks:"));
  addGoalCommands(backlog.commandsGroup("Goals and audits:"));
  addAuditCommands(backlog);
  addRunCommand(backlog.commandsGroup("Run by hand:"));
  addStatusCommand(backlog);
  addScheduleCommands(backlog.commandsGroup("Run on a schedule:"));
  return backlog.commandsGroup("Help:").helpCommand(true);
}
