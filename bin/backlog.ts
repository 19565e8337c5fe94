import { addAuditCommands } from "../lib/cli/backlog/audits.ts";
import { addGoalCommands } from "../lib/cli/backlog/goals.ts";
import { addRunCommand } from "../lib/cli/backlog/run.ts";
import { addScheduleCommands } from "../lib/cli/backlog/schedule.ts";
import { addStatusCommand } from "../lib/cli/backlog/status.ts";
import { addTaskCommands } from "../lib/cli/backlog/tasks.ts";
import { command, run } from "../lib/cli/program.ts";

const backlog = command("backlog");
addTaskCommands(backlog.commandsGroup("Tasks:"));
addGoalCommands(backlog.commandsGroup("Goals and audits:"));
addAuditCommands(backlog);
addRunCommand(backlog.commandsGroup("Run by hand:"));
addStatusCommand(backlog);
addScheduleCommands(backlog.commandsGroup("Run on a schedule:"));
run(backlog.commandsGroup("Help:").helpCommand(true));
