import { join } from "node:path";
import { homeOf, readText } from "../files.ts";
import type { CommandTemplates, SlashCommand } from "../provider.ts";
import { commandFile, withoutFrontMatter } from "../slash-command.ts";

/** Matches $1, $@, $ARGUMENTS, and the slices ${@:2} and ${@:2:3}. */
const PLACEHOLDER = /\$(?:(\d+)|@|ARGUMENTS|\{@:(\d+)(?::(\d+))?\})/g;

function fill(template: string, { args }: SlashCommand): string {
  const words = (args.match(/(?:"[^"]*"|'[^']*'|\S)+/g) ?? []).map((word) => word.replace(/(["'])(.*?)\1/gs, "$2"));
  return template.replace(PLACEHOLDER, (_, position?: string, from?: string, count?: string) => {
    if (position) return words[Number(position) - 1] ?? "";
    const rest = words.slice(Math.max(0, Number(from ?? 1) - 1));
    return rest.slice(0, Number(count ?? rest.length)).join(" ");
  });
}

export const COMMANDS: CommandTemplates = {
  userDir: ({ env }) => join(env.PI_CODING_AGENT_DIR || join(homeOf(env), ".pi/agent"), "prompts"),
  projectDir: ".pi/prompts",
  read: (dir, name) => withoutFrontMatter(readText(commandFile(dir, name, ".md"))),
  fill,
};
