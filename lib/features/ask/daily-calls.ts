import { basename } from "node:path";
import { type CallCap, countCall } from "../../engine/budget/index.ts";
import type { UserConfig } from "../../engine/definition/index.ts";
import { readUserConfig } from "../../engine/state-dir/index.ts";
import type { Tool } from "../../interfaces/mcp/tool.ts";
import type { Repository } from "../repositories/schemas.ts";

function capsOn(wanted: [section: keyof UserConfig["daily_calls"], name: string][]): CallCap[] {
  const { daily_calls } = readUserConfig().user;
  return wanted.flatMap(([section, name]) =>
    Object.hasOwn(daily_calls[section], name)
      ? { key: `daily_calls.${section}.${name}`, most: daily_calls[section][name] ?? 0 }
      : [],
  );
}

/** Returns the tool with its calls counted against its cap in `daily_calls.tools`. A call that fails does not count. */
export const withDailyLimit = (tool: Tool): Tool => ({
  ...tool,
  async run(args, call) {
    const takeBack = await countCall(capsOn([["tools", tool.name]]));
    try {
      return await tool.run(args, call);
    } catch (error) {
      takeBack();
      throw error;
    }
  },
});

/**
 * Counts a call against the caps of a repository and its host, and returns a function that undoes that. A cap under the
 * folder's name applies too, since a repository's name gets longer when another with the same folder name appears.
 */
export function countCallOn({ name, path, host }: Repository): Promise<() => void> {
  const names = [...new Set([name, basename(path)])];
  return countCall(
    capsOn([...names.map((each): ["projects", string] => ["projects", each]), ["hosts", host ?? "local"]]),
  );
}
