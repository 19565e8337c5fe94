import { accessSync, constants, lstatSync, statfsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { unlessCode } from "../../system/errors.ts";
import { describeFailure, MISSING, withFile } from "../../system/fs/files.ts";
import { ledgerPathAt } from "./ledger.ts";

/** Returns why the ledger's file for this time cannot be written, or undefined if it can. It changes nothing. */
export function whyLedgerIsUnwritable(time: number): string | undefined {
  const path = ledgerPathAt(time);
  try {
    const existing = nearestExisting(path);
    const stats = statSync(existing);
    if (existing === path) {
      if (!stats.isFile()) throw new Error("it is not a regular file");
      withFile(path, constants.O_RDWR | constants.O_APPEND, () => {});
    } else {
      if (!stats.isDirectory()) throw new Error(`${existing} is not a folder`);
      accessSync(existing, constants.W_OK | constants.X_OK);
    }
    // Some file systems report no size at all, and root may use the reserved blocks.
    const { blocks, bfree, bavail } = statfsSync(existing);
    if (blocks > 0 && (process.getuid?.() === 0 ? bfree : bavail) === 0) throw new Error("the disk is full");
    return undefined;
  } catch (error) {
    return `the ledger ${path} cannot be written: ${describeFailure(error)}`;
  }
}

/** Whether this process may write in the folder, or may make it. */
export const mayWriteIn = (dir: string): boolean =>
  unlessCode(["EACCES", "EPERM", "EROFS"], () => accessSync(nearestExisting(dir), constants.W_OK) ?? true) ?? false;

const nearestExisting = (path: string): string =>
  unlessCode(MISSING, () => lstatSync(path, { throwIfNoEntry: false })) ? path : nearestExisting(dirname(path));
