import { dirname, join } from "node:path";
import { badInput } from "../../../system/errors.ts";
import { readText } from "../files.ts";
import type { CommandTemplates, SlashCommand } from "../provider.ts";
import { commandFile, withoutFrontMatter } from "../slash-command.ts";
import { configDir } from "./folders.ts";

/** The highest of $1, $2 and so on also takes the words after it. A template with no placeholder gets the arguments at its end. */
function fill(template: string, { name, args }: SlashCommand): string {
  if (/!`[^`]+`/.test(template)) throw badInput(`The command /${name} has a shell line, which fleet does not run.`);
  const words = (args.match(/"[^"]*"|'[^']*'|[^\s"']+/g) ?? []).map((word) => word.replace(/^["']|["']$/g, ""));
  const positions = [...template.matchAll(/\$(\d+)/g)].map(([, position]) => Number(position));
  if (positions.length === 0 && !template.includes("$ARGUMENTS")) return `${template.trim()}\n\n${args}`;
  const wordsAt = (position: number): string =>
    words.slice(position - 1, position === Math.max(...positions) ? undefined : position).join(" ");
  return template.replace(/\$(?:(\d+)|ARGUMENTS)/g, (_, position?: string) =>
    position ? wordsAt(Number(position)) : args,
  );
}

export const COMMANDS: CommandTemplates = {
  userDir: ({ env }) => join(configDir(env), "commands"),
  projectDir: ".opencode/commands",
  read: (dir, name) =>
    withoutFrontMatter(
      readText(commandFile(dir, name, ".md")) || readText(commandFile(join(dirname(dir), "command"), name, ".md")),
    ),
  fill,
};
