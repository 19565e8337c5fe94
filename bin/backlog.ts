import { addAuditCommands } from "../lib/cli/backlog/audits.ts";
import { addGoalCommands } from "../lib/cli/backlog/goals.ts";
import { addRunCommand } from "../lib/cli/backlog/run.ts";
import { addScheduleCommands } from "../lib/cli/backlog/schedule.ts";
import { addStatusCommand } from "../lib/cli/backlog/status.ts";
import { addTaskCommands } from "../lib/cli/backlog/tasks.ts";
import { command, run } from "../lib/cli/program.ts";

const backlog = command("backlog");
addTaskCommands(backlog);
addStatusCommand(backlog);
addRunCommand(backlog);
addGoalCommands(backlog);
addAuditCommands(backlog);
addScheduleCommands(backlog);
run(backlog);
