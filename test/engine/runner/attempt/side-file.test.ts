import { appendFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { chatFile } from "../../../../lib/engine/providers/gemini/chat-file.ts";
import { followSideFile } from "../../../../lib/engine/runner/attempt/side-file.ts";

test("a chat file that another Gemini CLI deletes is read anew, and gets its header back", () => {
  const dir = mkdtempSync(join(tmpdir(), "fleet-side-"));
  const path = join(dir, "chat.jsonl");
  const add = (record: object) => appendFileSync(path, `${JSON.stringify(record)}\n`);
  const headers = () => readFileSync(path, "utf8").match(/"sessionId":"c"/g)?.length;
  const seen: string[] = [];
  add({ sessionId: "c", projectHash: "a-long-hash".repeat(20) });
  const follower = followSideFile(
    { sideFile: { ...chatFile, locate: () => path }, env: {}, offset: 0, conversation: () => "c" },
    (event) => event.type === "response" && seen.push(event.id),
    () => {},
  );
  onTestFinished(() => {
    follower.close();
    rmSync(dir, { recursive: true });
  });
  expect(headers()).toBe(1);

  rmSync(path);
  for (const id of ["a", "b"]) {
    add({ type: "gemini", id, tokens: { input: 1 } });
    follower.catchUp();
  }
  expect([seen, headers()]).toEqual([["a", "b"], 1]);
});
