import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { promptOf, savePrompt } from "../../engine/control/prompt.ts";
import type { Fleet } from "../../engine/fleet.ts";
import { FleetError, messageOf } from "../../system/errors.ts";
import { remove } from "../../system/fs/files.ts";
import type { Terminal } from "./terminal.ts";

/**
 * Opens the worker's prompt in the editor, and returns whether it was changed. The editor gets a copy, so that an
 * attempt that starts meanwhile never reads a half-finished edit.
 */
export async function editPrompt(fleet: Fleet, id: string, terminal: Terminal): Promise<boolean> {
  const { text, version } = await promptOf(fleet, id);
  const dir = mkdtempSync(join(tmpdir(), "fleet-prompt-"));
  const draft = join(dir, `${id}.md`);
  writeFileSync(draft, text);
  const failure = await terminal.handOver((ending) => runEditor(draft, ending));
  let isChanged = false;
  try {
    const edited = readFileSync(draft, "utf8");
    // Many editors add a final line break, which does not count as a change.
    isChanged = edited.trimEnd() !== text.trimEnd();
    if (failure) throw new FleetError(failure);
    if (isChanged) await savePrompt(fleet, id, edited, version);
  } catch (error) {
    if (!isChanged) remove(dir);
    throw new FleetError(`${messageOf(error)} Nothing was saved.${isChanged ? ` Your text is in ${draft}` : ""}`);
  }
  remove(dir);
  return isChanged;
}

const NOT_FOUND = 127;
const NEEDS_THE_SHELL = /[;&|(\n]|^(\w+=|:|exec )/;

/**
 * Runs the editor, and returns the reason if it fails. As in git, the setting is a shell command that gets the path.
 */
async function runEditor(path: string, cancelSignal: AbortSignal): Promise<string | undefined> {
  const editor = process.env.VISUAL?.trim() || process.env.EDITOR?.trim() || "vi";
  // If possible, the editor replaces the shell, so that signals reach it.
  const line = `${NEEDS_THE_SHELL.test(editor) ? "" : "exec "}${editor} "$@"`;
  const { failed, exitCode, signal } = await execa("/bin/sh", ["-c", line, "sh", path], {
    stdio: "inherit",
    reject: false,
    cancelSignal,
  });
  if (!failed) return undefined;
  if (exitCode === NOT_FOUND) return `the editor "${editor}" was not found. Set VISUAL or EDITOR.`;
  return `the editor "${editor}" ${signal ? `was ended by ${signal}` : `exited with ${exitCode}`}.`;
}
