import { spawn } from "node:child_process";
import { once } from "node:events";
import { FLEET, type Machine } from "./machine.ts";

/** Runs `fleet serve` for as long as `use` takes, and gives that the link with the token. */
export async function whileServing<Result>(
  machine: Machine,
  folders: string[],
  use: (link: URL) => Promise<Result>,
): Promise<Result> {
  const server = spawn(FLEET, ["serve", "--port", "0", ...folders], {
    env: machine.env,
    stdio: ["ignore", "pipe", "ignore"],
  });
  try {
    return await use(new URL(String(await once(server.stdout, "data"))));
  } finally {
    server.kill();
  }
}
