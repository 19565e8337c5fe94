import { join } from "node:path";
import { readText } from "../files.ts";
import type { CommandTemplates } from "../provider.ts";
import { commandFile, withoutFrontMatter } from "../slash-command.ts";
import { fillTomlCommand, readTomlCommand } from "../toml-commands.ts";
import { qwenHome } from "./home.ts";

export const COMMANDS: CommandTemplates = {
  userDir: ({ env }) => join(qwenHome(env), "commands"),
  projectDir: ".qwen/commands",
  read: (dir, name) => withoutFrontMatter(readText(commandFile(dir, name, ".md"))) || readTomlCommand(dir, name),
  fill: fillTomlCommand,
};
