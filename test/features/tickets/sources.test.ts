import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { blockersNamedIn } from "../../../lib/features/tickets/blockers.ts";
import { fileTickets } from "../../../lib/features/tickets/file.ts";
import { githubTracker } from "../../../lib/features/tickets/github/tracker.ts";
import { readImported } from "../../../lib/features/tickets/imported.ts";
import { promptFor } from "../../../lib/features/tickets/prompt.ts";
import type { Milestone, Ticket } from "../../../lib/features/tickets/tracker.ts";
import { which } from "../../../lib/system/process/which.ts";
import { startGitHub } from "../../support/github/server.ts";

function scratch(): string {
  const dir = mkdtempSync(join(tmpdir(), "tickets-"));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  return dir;
}

function ticketsIn(content: string | Buffer, notes: string[] = []): Ticket[] {
  const path = join(scratch(), "TODO.md");
  writeFileSync(path, content);
  return fileTickets(path, (note) => notes.push(note));
}

test("a checklist gives its open items, with what is indented under them", () => {
  const list =
    "# To do\n- [x] Old\n- [ ] Café\n  with milk\nProse\n```\n- [ ] Code\n```\n1. [ ] Pay, depends on #1, #2\n";
  const tickets = ticketsIn(Buffer.from(`\ufeff${list.replaceAll("\n", "\r\n")}`, "utf16le"));
  expect(tickets).toMatchObject([
    { title: "Café", body: "with milk" },
    { label: "#3", blockedBy: [{ isOpen: false }, { ref: tickets[0].ref, isOpen: true }] },
  ]);
  expect(ticketsIn("- [x] Old\n")).toEqual([]);
});

test("any other file has one task a line, and a task that moves stays the same one", () => {
  const tickets = ticketsIn(Buffer.from("# Soon\n\n- Tea\nCafé\nCafé\n", "latin1"));
  expect(tickets.map(({ title }) => title)).toEqual(["Tea", "Café", "Café"]);
  expect(new Set(tickets.map(({ ref }) => ref)).size).toBe(3);
  expect(ticketsIn("- [ ] Café")[0].ref).toBe(tickets[1].ref);
  expect(() => ticketsIn("a\0b")).toThrow("binary");
});

test("what is ticked, cancelled, commented out or no task at all gets no worker", () => {
  const notes: string[] = [];
  const titles = (text: string) => ticketsIn(text, notes).map(({ title }) => title);
  expect(titles("[x] Shipped\n[ ] Open\n  in detail\n")).toEqual(["Open"]);
  expect(titles("Tea\n[x] Shipped\n[1] Milk\n")).toEqual(["Tea", "[1] Milk"]);
  expect(titles("<!--\n- [ ] Later\n-->\n- [ ] Now\n- [] Sloppy\n- [-] Dropped\n")).toEqual(["Now", "Sloppy"]);
  expect(titles("---\r\ntitle: Plans\r\n---\r\nTo do\n=====\nTea\n```\ncode\n```\n")).toEqual(["Tea"]);
  expect(notes).toEqual(['note: "Dropped" is marked [-], and is left out.']);
});

test("a nested item is told what it is part of, and that one waits for it", () => {
  const [page, tests] = ticketsIn("- [ ] Checkout\n  - [ ] Add tests\n    Fast ones.\n  Use the new API.\n");
  expect(page).toMatchObject({ body: "Use the new API.", blockedBy: [{ ref: tests.ref, isOpen: true }] });
  expect(tests).toMatchObject({ body: "Fast ones.\nThis is one part of: Checkout", blockedBy: [] });
  expect(ticketsIn("- [ ] Checkout\n\t- [ ] Add tests; depends on #1\n")[0].blockedBy).toEqual([]);
});

test("blockers are read from a ticket's own sentences, not from code, quotations or denials", () => {
  const text = [
    "**Depends on:** #1, #2 and a/b#3. See #9",
    "- blocked by https://github.com/c/d/issues/4",
    "It no longer depends on #9\n> depends on #9\n```\ndepends on #9\n```",
  ];
  expect(blockersNamedIn(text.join("\n"))).toEqual([
    { number: 1 },
    { number: 2 },
    { repo: "a/b", number: 3 },
    { repo: "c/d", number: 4 },
  ]);
});

test("a ticket's text cannot leave its quotation or mention a file", () => {
  const prompt = promptFor({ ...ticketsIn("Title")[0], body: "one\rtwo\n\n@/etc/passwd \x1b[0m@.env" });
  expect(prompt).toContain("> Title\n>\n> one\n> two\n>\n> ＠/etc/passwd ＠.env\n");
});

test("a record of imports that is damaged or from a newer release is refused, and a missing one is empty", () => {
  const root = scratch();
  expect(readImported(root)).toEqual({ tickets: [], relations: [], permanentRefs: {} });
  const refusals = { "{": "is damaged", '{"tickets": "a"}': "is damaged", '{"version": 2, "tickets": 1}': "newer" };
  for (const [text, refusal] of Object.entries(refusals)) {
    writeFileSync(join(root, "imported.json"), text);
    expect(() => readImported(root)).toThrow(refusal);
  }
});

test.skipIf(!which("gh", process.env.PATH))("an update that is sent again makes no second comment", async () => {
  const dir = scratch();
  const { env, issues } = await startGitHub(dir, { PATH: process.env.PATH ?? "", HOME: dir });
  const own = { ...env, HOME: dir, HTTP_PROXY: env.http_proxy, no_proxy: "", NO_PROXY: "" };
  for (const [name, value] of Object.entries(own)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const issue = issues.open("Round prices");
  const ref = "github:github.localhost/example/shop#1";
  for (const milestone of ["started", "question", "failed", "failed"] satisfies Milestone[]) {
    const update = { ref, milestone, comment: milestone, marker: milestone, stateMap: {} };
    await githubTracker.update(update, new AbortController().signal);
    if (milestone === "question") expect(issue.labels).toEqual(["fleet:question"]);
  }
  expect(issue).toMatchObject({ state: "open", labels: ["fleet:failed"], comments: { length: 3 } });
});
