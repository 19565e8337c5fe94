import type { Command } from "commander";
import { printJson, remark, say } from "../../../interfaces/cli/output.ts";
import type { JsonOption } from "../../../interfaces/cli/program.ts";
import { locateProject } from "../operations/project.ts";
import { type BacklogStatus, backlogStatus } from "../operations/status.ts";

export interface ProjectOptions extends JsonOption {
  project?: string;
}

const pathOf = (command: Command): string =>
  command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();

export function subcommand(parent: Command, usage: string, description: string): Command {
  const command = parent.command(usage).description(description).option("--json", "print JSON");
  return command.showHelpAfterError(`See \`${pathOf(command)} --help\`.`);
}

export const forOneProject = (command: Command): Command =>
  command.option("--project <path|name>", "default: the current folder's repository");

export const forAllProjects = (command: Command): Command =>
  command.option("--project <path|name>", "only this project; default: all");

export const oneProject = ({ project = "." }: ProjectOptions): Promise<string> => locateProject(project, remark);

export const projectIfAny = async ({ project }: ProjectOptions): Promise<string | undefined> =>
  project === undefined ? undefined : locateProject(project, remark);

export const statusFor = async (options: ProjectOptions): Promise<BacklogStatus> =>
  backlogStatus(await projectIfAny(options), remark);

export function show({ json }: JsonOption, data: unknown, ...lines: string[]): void {
  if (json) printJson(data);
  else say(...lines);
}
