import { createInterface } from "node:readline/promises";
import { codeOf } from "../../system/errors.ts";
import { stripControl } from "../../system/text/text.ts";
import { remark } from "./output.ts";

/** Asks on the terminal. Anything but a yes is a no. */
export async function isConfirmed(question: string): Promise<boolean> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<undefined>((resolve) => terminal.once("close", () => resolve(undefined)));
  const asked = terminal.question(`${stripControl(question)} [y/N] `).catch((error) => {
    // Newer versions of Node abort the question on Ctrl-C and Ctrl-D. Older ones only close the interface.
    if (codeOf(error) !== "ABORT_ERR") throw error;
    return undefined;
  });
  const answer = await Promise.race([asked, closed]);
  // After Ctrl-C or Ctrl-D the cursor is still on the question's line.
  if (answer === undefined) remark("");
  terminal.close();
  return /^y(es)?$/i.test(answer?.trim() ?? "");
}
