import { pastQuestions } from "../lib/features/recall/recall.ts";
import { projectsCommand } from "../lib/features/repositories/cli/projects.ts";
import { run } from "../lib/interfaces/cli/program.ts";

run(projectsCommand(pastQuestions));
