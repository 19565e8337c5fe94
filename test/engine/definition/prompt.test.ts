import { expect, test } from "vitest";
import { loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import { readPrompt } from "../../../lib/engine/definition/parse/prompt.ts";
import { LIMITS } from "../../../lib/engine/definition/schema/limits.ts";
import { context, folderWith, loadWorker, refusalOf, SAVED_AS, solo } from "./rig.ts";

const PROMPT = "# Café\n\nRead the “notes” – all of them.\n\tSpend €5.\n";

const promptFrom = (content: string | Buffer): string =>
  readPrompt(folderWith({ "workers/a/prompt.md": content }), loadWorker({}));

test.each(Object.entries(SAVED_AS))("a prompt saved as %s is the same text", (_, save) => {
  expect(promptFrom(save(PROMPT))).toBe(PROMPT);
});

test("a clean prompt stays byte for byte, a carriage return that it quotes included", () => {
  const prompt = `  $(rm x) \`y\` "z" \ufffd 🚀\n\nGET / HTTP/1.1\r\n\n${"é".repeat(150_000)}  `;
  expect(promptFrom(prompt)).toBe(prompt);
});

test("a CRLF prompt to which a script added a line is still converted", () => {
  expect(promptFrom("a\r\nb\r\nc\n")).toBe("a\nb\nc\n");
});

test("without prompt.md the prompt is the task, and a command needs neither", () => {
  const root = folderWith({});
  expect(readPrompt(root, loadWorker({ task: "Look" }))).toBe("Look");
  expect(readPrompt(root, loadWorker({ task: null, provider: "command", command: "true" }))).toBe("");
  expect(refusalOf(() => readPrompt(root, { ...loadWorker({}), task: null }))).toContain("write workers/a/prompt.md");
});

test.each([
  ["empty", "workers/a/prompt.md", "\ufeff \r\n", "empty prompt"],
  ["too large", "workers/a/prompt.md", "x".repeat(LIMITS.promptBytes + 1), "limit of 8 MiB"],
  ["a folder", "workers/a/prompt.md/inside", "x", "is a folder"],
])("a prompt that is %s is refused at launch and when an attempt starts", (_, path, content, cause) => {
  const root = folderWith({ "fleet.json": solo(), [path]: content });
  expect(refusalOf(() => loadStrictly(root, context))).toContain(cause);
  expect(refusalOf(() => readPrompt(root, loadWorker({})))).toContain(cause);
});
