import { join } from "node:path";
import type { CommandTemplates } from "../provider.ts";
import { fillTomlCommand, readTomlCommand } from "../toml-commands.ts";
import { geminiHome } from "./home.ts";

export const COMMANDS: CommandTemplates = {
  userDir: ({ env }) => join(geminiHome(env), "commands"),
  projectDir: ".gemini/commands",
  read: readTomlCommand,
  fill: fillTomlCommand,
};
