import { Argument, type Command } from "commander";
import type { Checks } from "../../../engine/control/index.ts";
import { withCheckOptions } from "../../../interfaces/cli/check-options.ts";
import { remark } from "../../../interfaces/cli/output.ts";
import type { JsonOption } from "../../../interfaces/cli/program.ts";
import { oneLine } from "../../../system/text/text.ts";
import { addGoal, type GoalReview, goalNamed, removeGoal, reviewGoal, setAutopush } from "../goals.ts";
import {
  chosenRepository,
  forAllRepositories,
  forOneRepository,
  type RepositoryOptions,
  show,
  statusFor,
  subcommand,
} from "./options.ts";
import { goalLines, repositoryName, timeOf } from "./views.ts";

export function addGoalCommands(backlog: Command): void {
  const goal = backlog.command("goal").description("Work toward something large, one step in each run");
  withCheckOptions(forOneRepository(subcommand(goal, "add <goal>", "Add a goal"))).action(
    async (text: string, options: RepositoryOptions & Checks) => {
      const added = await addGoal(await chosenRepository(options), text, options, remark);
      show(options, added, `Added ${added.id} for ${repositoryName(added.project)}. Its first run only writes a plan.`);
    },
  );
  forAllRepositories(subcommand(goal, "list", "List the goals")).action(async (options: RepositoryOptions) => {
    const { goals } = await statusFor(options);
    show(options, goals, ...goalLines(goals));
  });
  subcommand(goal, "review <id>", "Show a goal's plan, and what is on its branch").action(
    async (id: string, options: JsonOption) => {
      const review = await reviewGoal(id, remark);
      show(options, review, ...reviewLines(review));
    },
  );
  subcommand(goal, "log <id>", "Show a goal's runs").action(async (id: string, options: JsonOption) => {
    const { log } = await goalNamed(id, remark);
    const lines = log.flatMap(({ at, status, commit, title, detail }) => [
      [timeOf(at), status, commit?.slice(0, 12), title].filter(Boolean).join("  "),
      ...(detail ? [`  ${oneLine(detail, 1000)}`] : []),
    ]);
    show(options, log, ...(lines.length > 0 ? lines : [`${id} has not run yet.`]));
  });
  subcommand(goal, "remove <id>", "Remove a goal, and keep its branch and plan").action(
    async (id: string, options: JsonOption) => {
      const removed = await removeGoal(id, remark);
      const { steps, plan_path, branch, log } = removed;
      const kept = [
        steps.length > 0 && `Its plan stays: ${plan_path}`,
        log.some(({ commit }) => commit) && `Its branch stays: ${branch}`,
      ];
      show(options, removed, `Removed ${id}.`, ...kept.filter((line) => line !== false));
    },
  );
  subcommand(goal, "autopush <id>", "Push the goal's branch to origin after each step, or stop that")
    .addArgument(new Argument("<on|off>").choices(["on", "off"]))
    .action(async (id: string, setting: string, options: JsonOption) => {
      const changed = await setAutopush(id, setting === "on", remark);
      show(
        options,
        changed,
        `${changed.branch} is ${changed.autopush ? "pushed to origin after each step" : "not pushed"}.`,
      );
    });
}

function reviewLines(review: GoalReview): string[] {
  const { steps, plan_path, branch, commits, diffstat } = review;
  const plan = [
    `Plan, which you may edit: ${plan_path}`,
    ...steps.map(({ done, text }) => `  [${done ? "x" : " "}] ${text}`),
  ];
  const work = [`On ${branch}, and not on your branch:`, ...commits.map((commit) => `  ${commit}`), diffstat];
  return [
    ...goalLines([review]),
    "",
    ...(steps.length > 0 ? plan : ["Its next run writes the plan."]),
    "",
    ...(commits.length > 0 ? work : [`${branch} has nothing that your branch lacks.`]),
  ];
}
