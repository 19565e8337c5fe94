// A host that asks for a password or a second factor can be reached only through a connection that the user has opened
// with ControlMaster. We only ever open sessions on it, and ask whether it is there.

import { existsSync } from "node:fs";
import { monotonicMs } from "../../../system/process/process.ts";
import type { SshHost } from "../../definition/host.ts";
import { pause } from "../pause.ts";
import { runClient } from "../run-client.ts";
import { masterCheck, refusalNote, sshCommand } from "./client.ts";

const SILENCE_MS = 8000;
const CHECK_MS = 1000;
const LOGIN_PAUSE_MS = 60_000;

/**
 * Returns true if the user's connection has stopped carrying data, or false once `answered` is aborted. Unlike our own
 * connections, it may have no keep-alives that would end it.
 */
export async function hasMasterHung(host: SshHost, answered: AbortSignal): Promise<boolean> {
  while (await pause(SILENCE_MS, answered)) {
    const note = refusalNote(host);
    if (!note || !existsSync(note)) return false;
    // The shell may just be busy with a long script, so a second session decides.
    const { timedOut } = await runClient(...sshCommand(host, "transfer", "true"), { timeout: SILENCE_MS });
    if (timedOut) return !answered.aborted;
  }
  return false;
}

/** Waits until the user has opened a connection, or for a minute, since a host may lock out who fails to log in often. */
export async function waitForMaster(host: SshHost, signal: AbortSignal): Promise<void> {
  const deadline = monotonicMs() + Math.min(LOGIN_PAUSE_MS, host.reconnect_seconds * 1000);
  while (monotonicMs() < deadline && (await pause(CHECK_MS, signal))) {
    if (!(await runClient("ssh", masterCheck(host), { timeout: SILENCE_MS })).failed) return;
  }
}
