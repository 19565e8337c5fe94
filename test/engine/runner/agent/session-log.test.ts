import { appendFileSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { chatFile } from "../../../../lib/engine/providers/gemini/chat-file.ts";
import { followSessionLog } from "../../../../lib/engine/runner/agent/session-log.ts";

test("a chat file that another Gemini CLI deletes is read anew, and gets its header back", () => {
  const dir = mkdtempSync(join(tmpdir(), "fleet-session-log-"));
  const path = join(dir, "chat.jsonl");
  const add = (record: object) => appendFileSync(path, `${JSON.stringify(record)}\n`);
  const headers = () => readFileSync(path, "utf8").match(/"sessionId":"c"/g)?.length;
  const seen: string[] = [];
  add({ sessionId: "c", projectHash: "a-long-hash".repeat(20) });
  const follower = followSessionLog(
    { log: { ...chatFile, locate: () => path }, env: {}, offset: 0, conversation: () => "c" },
    {
      onEvent: (event) => event.type === "response" && seen.push(event.id),
      onRead: () => {},
      onError: (error) => seen.push(String(error)),
    },
  );
  onTestFinished(() => {
    follower.close();
    rmSync(dir, { recursive: true });
  });
  follower.catchUp();
  expect(headers()).toBe(1);

  rmSync(path);
  for (const id of ["a", "b"]) {
    add({ type: "gemini", id, tokens: { input: 1 } });
    follower.catchUp();
  }
  expect([seen, headers()]).toEqual([["a", "b"], 1]);
});

test("a session log that cannot be read is reported, and does not pass for one in which nothing was spent", () => {
  const dir = mkdtempSync(join(tmpdir(), "fleet-session-log-"));
  const path = join(dir, "chat.jsonl");
  symlinkSync(path, path);
  const errors: unknown[] = [];
  const follower = followSessionLog(
    { log: { ...chatFile, locate: () => path }, env: {}, offset: 0, conversation: () => "c" },
    { onEvent: () => {}, onRead: () => {}, onError: (error) => errors.push(error) },
  );
  onTestFinished(() => {
    follower.close();
    rmSync(dir, { recursive: true });
  });
  expect(follower.catchUp()).toBe(false);
  expect(errors[0]).toMatchObject({ code: "ELOOP" });
});
