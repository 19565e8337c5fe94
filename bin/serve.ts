import { InvalidArgumentError } from "commander";
import { DEFAULT_BUDGET_USD } from "../lib/engine/control/spawn.ts";
import { locateFleet } from "../lib/engine/state-dir/names.ts";
import { SAFE_LENGTH, savedToken, takeGivenToken } from "../lib/engine/state-dir/tokens.ts";
import { remark, say } from "../lib/interfaces/cli/output.ts";
import { command, interruption, maxBudgetOption, run, several, wholeNumber } from "../lib/interfaces/cli/program.ts";
import { hostNameOf, inUrl } from "../lib/interfaces/http/guards.ts";
import { openInBrowser } from "../lib/interfaces/http/open.ts";
import { serve } from "../lib/interfaces/http/serve.ts";

interface Options {
  port: number;
  host: string;
  allowHost?: string[];
  readOnly?: boolean;
  open?: boolean;
  maxBudget: number;
}

function hostName(text: string): string {
  const name = hostNameOf(inUrl(text));
  if (!name) throw new InvalidArgumentError("Expected a name or an address, such as laptop.example.ts.net.");
  return name;
}

const EVERY_ADDRESS = ["0.0.0.0", "[::]"];

run(
  command("serve")
    .argument("[fleets...]", "folders to show beside the registered fleets")
    .option("--port <port>", "0 takes a free one", wholeNumber, 7400)
    .option("--host <address>", "the address to listen on", hostName, "127.0.0.1")
    .option(
      "--allow-host <name>",
      "another name of this server, as on a tailnet (repeatable)",
      (text, names?: string[]) => several(text, names).map(hostName),
    )
    .option("--read-only", "refuse every action and all typing")
    .option("--open", "open the page in a browser")
    .addOption(maxBudgetOption(DEFAULT_BUDGET_USD))
    .action(async (fleets: string[], { port, host, allowHost = [], readOnly = false, open, maxBudget }: Options) => {
      const folders = fleets.map(locateFleet);
      const token = takeGivenToken("FLEET_TOKEN", 1) ?? savedToken("serve-token");
      const isEverywhere = EVERY_ADDRESS.includes(host);
      const isLoopback = /^(localhost|127\.[\d.]+|\[::1\])$/.test(host);
      const hostNames = isEverywhere || isLoopback ? allowHost : [host, ...allowHost];
      const access = { token, hostNames, tickets: new Set<string>() };
      const taken = await serve(
        { cwd: process.cwd(), maxBudgetUsd: maxBudget, isReadOnly: readOnly },
        { address: host.replace(/^\[|\]$/g, ""), port, folders, access },
        interruption(),
      );

      const origin = `http://${isEverywhere ? "localhost" : host}:${taken}`;
      const query = `/?token=${encodeURIComponent(token)}`;
      say(`${origin}${query}`, ...(isLoopback ? [] : allowHost.map((name) => `http://${name}:${taken}${query}`)));
      if (token.length < SAFE_LENGTH)
        remark(`warning: FLEET_TOKEN is shorter than ${SAFE_LENGTH} characters, and easy to guess.`);
      if (!isLoopback)
        remark("warning: this is plain HTTP. Keep it to a network that you trust, or behind a TLS proxy.");
      remark(
        `Whoever has this link can ${readOnly ? "read your fleets" : "start agents as you"}. Ctrl-C stops the server; the workers go on.`,
      );
      if (open) openInBrowser(origin, access.tickets, (why) => remark(`No browser was opened: ${why}.`));
    }),
);
