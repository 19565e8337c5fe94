import type * as SmolToml from "smol-toml";
import { badInput, messageOf } from "../../system/errors.ts";
import { lazyRequire } from "../../system/package.ts";
import { asText } from "../../system/text/json.ts";
import { readText } from "./files.ts";
import type { SlashCommand } from "./provider.ts";
import { commandFile } from "./slash-command.ts";

// The format of commands that Gemini CLI has, and Qwen Code has taken from it.

export function readTomlCommand(dir: string, name: string): string {
  const path = commandFile(dir, name, ".toml");
  const text = readText(path);
  try {
    return text && asText(lazyRequire<typeof SmolToml>("smol-toml").parse(text).prompt);
  } catch (error) {
    throw badInput(`could not read ${path}: ${messageOf(error)}`);
  }
}

export function fillTomlCommand(template: string, { name, args }: SlashCommand): string {
  if (template.includes("!{")) {
    throw badInput(
      `/${name} has a shell line, !{…}, which would run outside the worker's "type". Let the agent run it.`,
    );
  }
  const text = template.replace(/@\{([^{}]+)\}/g, (_, path: string) => `@${path.trim().replaceAll(" ", "\\ ")}`);
  return text.includes("{{args}}") ? text.replaceAll("{{args}}", () => args) : `${text}\n\n${args}`;
}
