import type { Command } from "commander";
import { printJson, remark, say } from "../../../interfaces/cli/output.ts";
import type { JsonOption } from "../../../interfaces/cli/program.ts";
import { locateRepository } from "../locate-repository.ts";
import { type BacklogStatus, backlogStatus } from "../status.ts";

export interface RepositoryOptions extends JsonOption {
  project?: string;
}

const pathOf = (command: Command): string =>
  command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();

export function subcommand(parent: Command, usage: string, description: string): Command {
  const command = parent.command(usage).description(description).option("--json", "print JSON");
  return command.showHelpAfterError(`See \`${pathOf(command)} --help\`.`);
}

export const forOneRepository = (command: Command): Command =>
  command.option("--project <path|name>", "default: the current folder's repository");

export const forAllRepositories = (command: Command): Command =>
  command.option("--project <path|name>", "only this project; default: all");

export const chosenRepository = ({ project = "." }: RepositoryOptions): Promise<string> =>
  locateRepository(project, remark);

export const repositoryFilter = async ({ project }: RepositoryOptions): Promise<string | undefined> =>
  project === undefined ? undefined : locateRepository(project, remark);

export const statusFor = async (options: RepositoryOptions): Promise<BacklogStatus> =>
  backlogStatus(await repositoryFilter(options), remark);

export function show({ json }: JsonOption, data: unknown, ...lines: string[]): void {
  if (json) printJson(data);
  else say(...lines);
}
