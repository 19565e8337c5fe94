import { join } from "node:path";
import { badInput } from "../../system/errors.ts";
import type { CommandTemplates, RunRequest, SlashCommand } from "./provider.ts";

export function parseSlashCommand(task: string, notes: string): SlashCommand | undefined {
  const [, name, args = ""] = /^\/(\S+)\s*(.*)$/s.exec(task.trim()) ?? [];
  return name === undefined ? undefined : { name, args, notes };
}

/** Returns the file of a command. That of `/git:commit` is git/commit. */
export const commandFile = (dir: string, name: string, extension: string): string =>
  join(dir, ...name.split(/[:/]/).filter((part) => part !== "..")) + extension;

export const unknownCommand = (name: string, dir: string): string =>
  `There is no command /${name} in ${dir}. A repository's commands need "trust_project".`;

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
