import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { withLock } from "../../../lib/system/fs/lock.ts";
import { identify, sleep } from "../../../lib/system/process/process.ts";
import { processTable } from "../../../lib/system/process/process-table.ts";
import { psTable } from "../../../lib/system/process/ps-table.ts";

function scratch(): string {
  const dir = mkdtempSync(join(tmpdir(), "fleet-lock-"));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  return dir;
}

test.each([
  ["this system's table", processTable],
  ["the table by ps, for systems without /proc", psTable],
])("%s knows a process, its parent and its variables, until it ends", async (_, table) => {
  const newcomers = table.trackNewProcesses();
  const child = execa("sh", ["-c", "echo up; read _"], { env: { MARK: `m${process.pid}` }, reject: false });
  await child[Symbol.asyncIterator]().next();
  const pid = child.pid as number;
  expect(table.one(pid)).toMatchObject({
    pid,
    parent: process.pid,
    start: table.all().find((each) => each.pid === pid)?.start,
  });
  expect(table.withVariable(newcomers(), `MARK=m${process.pid}`).map((each) => each.pid)).toEqual([pid]);
  child.stdin.end();
  await child;
  expect(table.one(pid)).toBeUndefined();
});

test.each([
  ["this system's table", processTable],
  ["the table by ps and lsof", psTable],
])("%s gives a process's environment, command and open files", async (_, table) => {
  const cwd = realpathSync(scratch());
  const script = "exec 5>'wrïtten file' 6<'wrïtten file'; echo up; read _ # NOT=this";
  const child = execa("sh", ["-c", script], { cwd, env: { SPACED: "a b /c d" }, reject: false });
  await child[Symbol.asyncIterator]().next();
  const pid = child.pid as number;
  expect(table.environmentOf(pid).SPACED).toBe("a b /c d");
  expect(table.environmentOf(pid).NOT).toBeUndefined();
  expect(table.commandOf(pid)).toMatch(/^sh -c exec 5>/);
  expect(table.openFilesOf([pid]).filter(({ path }) => path.startsWith(cwd))).toEqual([
    { pid, path: cwd, use: "cwd" },
    { pid, path: join(cwd, "wrïtten file"), use: "write" },
    { pid, path: join(cwd, "wrïtten file"), use: "read" },
  ]);
  child.stdin.end();
  await child;
  expect([table.environmentOf(pid), table.openFilesOf([pid])]).toEqual([{}, []]);
});

test("only one caller holds the lock at a time", async () => {
  const dir = scratch();
  const counter = join(dir, "counter");
  writeFileSync(counter, "0");
  const increment = async () => {
    const seen = Number(readFileSync(counter, "utf8"));
    await sleep(0);
    writeFileSync(counter, `${seen + 1}`);
  };
  await Promise.all(Array.from({ length: 30 }, () => withLock(join(dir, "lock"), increment)));
  expect(readFileSync(counter, "utf8")).toBe("30");
});

test.each([
  ["whose owner's pid now belongs to another process", () => `${process.pid}_earlier_`],
  ["that was copied from another folder", () => `${process.pid}_${identify(process.pid).start}_1`],
])("a lock %s is taken over", async (_, owner) => {
  const lock = join(scratch(), "lock");
  mkdirSync(lock);
  writeFileSync(join(lock, owner()), "");
  expect(await withLock(lock, () => "taken")).toBe("taken");
});

test("waiting for a lock does not recreate a folder that was moved away", async () => {
  const dir = scratch();
  const lock = join(dir, "here/lock");
  mkdirSync(lock, { recursive: true });
  const { pid, start } = identify(process.pid);
  writeFileSync(join(lock, `${pid}_${start}_${statSync(join(dir, "here")).ino}`), "");
  const waiting = withLock(lock, () => "taken");
  renameSync(join(dir, "here"), join(dir, "there"));
  await expect(waiting).rejects.toThrow("ENOENT");
  expect(readdirSync(dir)).toEqual(["there"]);
});
