import { addAuditCommands } from "../lib/features/backlog/cli/audits.ts";
import { addGoalCommands } from "../lib/features/backlog/cli/goals.ts";
import { addRunCommand } from "../lib/features/backlog/cli/run.ts";
import { addScheduleCommands } from "../lib/features/backlog/cli/schedule.ts";
import { addStatusCommand } from "../lib/features/backlog/cli/status.ts";
import { addTaskCommands } from "../lib/features/backlog/cli/tasks.ts";
import { command, run } from "../lib/interfaces/cli/program.ts";

const backlog = command("backlog");
addTaskCommands(backlog.commandsGroup("Tasks:"));
addGoalCommands(backlog.commandsGroup("Goals and audits:"));
addAuditCommands(backlog);
addRunCommand(backlog.commandsGroup("Run by hand:"));
addStatusCommand(backlog);
addScheduleCommands(backlog.commandsGroup("Run on a schedule:"));
run(backlog.commandsGroup("Help:").helpCommand(true));
