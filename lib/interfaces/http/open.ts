import { spawn } from "node:child_process";
import { newSecret } from "../../engine/state-dir/tokens.ts";

const TICKET_MS = 60_000;

/** Opens the page. Other users can read a command line, so the link holds a one-time ticket in place of the token. */
export function openInBrowser(origin: string, tickets: Set<string>, onFailure: (why: string) => void): void {
  const ticket = newSecret();
  tickets.add(ticket);
  setTimeout(() => tickets.delete(ticket), TICKET_MS).unref();
  const opener = process.platform === "darwin" ? "open" : "xdg-open";
  spawn(opener, [`${origin}/?token=${ticket}`], { detached: true, stdio: "ignore" })
    .on("error", () => onFailure(`${opener} is not installed`))
    .on("exit", (code) => code && onFailure(`${opener} exited with ${code}`))
    .unref();
}
