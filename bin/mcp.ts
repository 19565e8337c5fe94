import { DEFAULT_BUDGET_USD } from "../lib/engine/control/spawn.ts";
import { savedToken, takeGivenToken } from "../lib/engine/state-dir/tokens.ts";
import { remark, say } from "../lib/interfaces/cli/output.ts";
import { command, interruption, maxBudgetOption, run, wholeNumber } from "../lib/interfaces/cli/program.ts";
import { recognizeCallingWorker } from "../lib/interfaces/mcp/caller.ts";
import { clientSetupLines, TOKEN_VARIABLE } from "../lib/interfaces/mcp/client-setup.ts";
import { DEFAULT_PORT, serveHttp } from "../lib/interfaces/mcp/http.ts";
import { serveStdio } from "../lib/interfaces/mcp/stdio.ts";
import { defaultWaitSeconds } from "../lib/interfaces/mcp/wait-limit.ts";
import { badInput } from "../lib/system/errors.ts";

interface Options {
  http?: boolean;
  port?: number;
  maxBudget: number;
}

run(
  command("mcp")
    .option("--http", "serve Streamable HTTP on 127.0.0.1 instead of stdio")
    .option("--port <port>", `with --http; default: ${DEFAULT_PORT}; 0 takes a free one`, wholeNumber)
    .addOption(maxBudgetOption(DEFAULT_BUDGET_USD))
    .action(async ({ http, port, maxBudget }: Options) => {
      if (port !== undefined && !http) throw badInput("--port needs --http.");
      const settings = { cwd: process.cwd(), maxBudgetUsd: maxBudget };
      // A wrong value is refused now, and not at the first session.
      defaultWaitSeconds();
      recognizeCallingWorker();
      const given = takeGivenToken(TOKEN_VARIABLE);
      if (!http) return serveStdio(settings, interruption());

      const token = given ?? savedToken("mcp-token");
      const url = await serveHttp(settings, { port: port ?? DEFAULT_PORT, token }, interruption());
      say(`Serving MCP at ${url}`, ...clientSetupLines(url, given ? undefined : token));
      remark("Ctrl-C stops the server. The workers go on.");
    }),
);
