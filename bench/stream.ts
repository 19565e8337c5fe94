import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Machine } from "./machine.ts";

/** One turn as Claude Code prints it, about 2 KB: a response with a tool call, and the tool's result. */
function turn(index: number): string {
  const usage = { input_tokens: 3, cache_read_input_tokens: 20_000, output_tokens: 80 };
  const content = [
    { type: "text", text: `Step ${index}: reading the next part of the module before changing it.` },
    { type: "tool_use", id: `toolu_${index}`, name: "Bash", input: { command: `sed -n ${index},+20p src/module.ts` } },
  ];
  const result = {
    type: "tool_result",
    tool_use_id: `toolu_${index}`,
    content: 'export const line = "of source text";\n'.repeat(36),
  };
  const records = [
    {
      type: "assistant",
      message: { id: `msg_${index}`, model: "claude-sonnet-4-6", content, usage },
      session_id: "bench",
    },
    { type: "user", message: { role: "user", content: [result] }, session_id: "bench" },
  ];
  return records.map((record) => `${JSON.stringify(record)}\n`).join("");
}

/** Returns the file's path. */
export function writeStream({ dir }: Machine, bytes: number): string {
  const turns: string[] = [];
  for (let length = 0; length < bytes; length += turns.at(-1)?.length ?? 0) turns.push(turn(turns.length));
  const path = join(dir, "stream.jsonl");
  writeFileSync(path, turns.join(""));
  return path;
}
