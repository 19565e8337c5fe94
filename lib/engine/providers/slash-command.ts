import { join } from "node:path";
import { badInput } from "../../system/errors.ts";
import type { RunRequest } from "./provider.ts";

/** The command with which a task starts, for a worker with `slash_command`. */
export interface SlashCommand {
  name: string;
  /** The rest of the task. */
  args: string;
  /** What the runner adds to a task. It must not become a part of the arguments. */
  notes: string;
}

export function parseSlashCommand(task: string, notes: string): SlashCommand | undefined {
  const [, name, args = ""] = /^\/(\S+)\s*(.*)$/s.exec(task.trim()) ?? [];
  return name === undefined ? undefined : { name, args, notes };
}

/** Returns the file of a command. That of `/git:commit` is git/commit. */
export const commandFile = (dir: string, name: string, extension: string): string =>
  join(dir, ...name.split(/[:/]/).filter((part) => part !== "..")) + extension;

export const unknownCommand = (name: string, dir: string): string =>
  `There is no command /${name} in ${dir}. A repository's commands need "trust_project".`;

/** How a CLI keeps its user's commands, if those are only templates of a prompt. */
export interface CommandTemplates {
  /** Returns the user's folder of commands. */
  userDir(request: RunRequest): string;
  /** The same inside a project. */
  projectDir: string;
  /** Returns the command's template, or "" if the folder has no such command. */
  read(dir: string, name: string): string;
  fill(template: string, command: SlashCommand): string;
}

export const withoutFrontMatter = (text: string): string => text.replace(/^---\r?\n(.*?\n)?---\s*\n/s, "");

/**
 * Returns the prompt that the request's command stands for. It is filled in here, because the CLI would take the runner's
 * notes for arguments, and send an unknown command to the model.
 */
export function commandPrompt(request: RunRequest, slashCommand: SlashCommand, templates: CommandTemplates): string {
  const { worker } = request;
  const userDir = templates.userDir(request);
  const dirs = [...(worker.trust_project ? [join(worker.cwd, templates.projectDir)] : []), userDir];
  const template = dirs.map((dir) => templates.read(dir, slashCommand.name)).find(Boolean);
  if (!template) throw badInput(unknownCommand(slashCommand.name, userDir));
  return `Your task:\n\n${templates.fill(template, slashCommand).trim()}\n\n${slashCommand.notes}`;
}
