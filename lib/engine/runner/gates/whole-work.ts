import { escapeFileMentions } from "../../../system/text/text.ts";
import type { Gate } from "./gate.ts";

/**
 * Stops an agent that has ended without some of its own work: on an older commit, in a stopped rebase, or with changes
 * in its stash. It goes back to the agent up to `verify_retries` times.
 */
export const wholeWorkGate: Gate = async ({ worker, display }, workDir, sendBacks) => {
  const missing = workDir.missingWork();
  if (missing.length === 0) return { kind: "pass" };
  if (sendBacks >= worker.verify_retries)
    return { kind: "fail", reason: "verify", detail: missing.map(({ problem }) => problem).join("; ") };

  display.showLog(
    `Work is missing from the files, so it goes back to the agent (${sendBacks + 1} of ${worker.verify_retries}).`,
  );
  return { kind: "send-back", text: escapeFileMentions(missing.map(({ advice }) => advice).join("\n\n")) };
};
