import { lstatSync, renameSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { keepLogins } from "../../../lib/engine/confine/logins.ts";
import { eventually, read } from "../../support/rig.ts";
import { folderWith } from "../definition/rig.ts";

const SAVED = { oauth: { accessToken: "a1", refreshToken: "r1", expiresAt: 1, server: "https://sign-in.test" } };

const withTokens = (changes: object): string => JSON.stringify({ oauth: { ...SAVED.oauth, ...changes } });

/** The login is a link into a folder of dotfiles. */
function newLogin() {
  const dir = folderWith({ "dotfiles/login.json": JSON.stringify(SAVED) });
  const path = join(dir, "login.json");
  symlinkSync("dotfiles/login.json", path);
  async function open() {
    const { mounts, close } = await keepLogins([{ access: "write", path, isLogin: true }], dir);
    onTestFinished(close);
    return { copy: mounts[0].source, close };
  }
  return { path, open };
}

test("a token that a worker refreshes is saved while it runs, and another worker has it at once", async () => {
  const { path, open } = newLogin();
  const [first, second] = [await open(), await open()];
  writeFileSync(first.copy, withTokens({ refreshToken: "r2" }));
  expect(read(second.copy)).toContain("r2");
  await eventually(() => read(path).includes("r2"));
  expect([lstatSync(path).isSymbolicLink(), statSync(path).mode & 0o777]).toEqual([true, 0o600]);
});

test("a token that a CLI outside saves by a rename reaches the file that is mounted", async () => {
  const { path, open } = newLogin();
  const { copy } = await open();
  const { ino } = statSync(copy);
  writeFileSync(`${path}.new`, withTokens({ refreshToken: "r2" }));
  renameSync(`${path}.new`, path);
  await eventually(() => read(copy).includes("r2"));
  expect(statSync(copy).ino).toBe(ino);
});

test.for([
  ["blanks its tokens", withTokens({ accessToken: "", refreshToken: null, expiresAt: 0 })],
  ["changes or adds a setting", withTokens({ server: "https://other.test", command: "id" })],
  ["removes the login", "{}"],
  ["writes no JSON", "x"],
])("the saved login stays as it is if a worker %s", async ([, written]) => {
  const { path, open } = newLogin();
  const { copy, close } = await open();
  writeFileSync(copy, written);
  await eventually(() => read(copy) === JSON.stringify(SAVED));
  await close();
  expect(JSON.parse(read(path))).toEqual(SAVED);
});

test("a token that a dead runner never saved is saved when the next worker starts", async () => {
  const { path, open } = newLogin();
  const { copy, close } = await open();
  await close();
  writeFileSync(copy, withTokens({ refreshToken: "r2" }));
  await open();
  expect(read(path)).toContain("r2");
});
