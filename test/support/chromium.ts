import { type Browser, chromium } from "playwright-core";
import { which } from "../../lib/system/process/which.ts";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];

export const chromiumPath: string | undefined =
  process.env.CHROMIUM || NAMES.map((name) => which(name, process.env.PATH)).find(Boolean);

export const NO_CHROMIUM = "Chromium is not on PATH; install it, or set CHROMIUM to its path";

/** With a new, empty profile, and none of its own traffic. */
export function launchChromium(): Promise<Browser> {
  if (!chromiumPath) throw new Error(NO_CHROMIUM);
  return chromium.launch({
    executablePath: chromiumPath,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });
}
