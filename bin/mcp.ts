import { remark, say } from "../lib/cli/output.ts";
import { command, dollars, interruption, run, wholeNumber } from "../lib/cli/program.ts";
import { addLines } from "../lib/mcp/add-lines.ts";
import { recognizeCallingWorker } from "../lib/mcp/caller.ts";
import { DEFAULT_PORT, serveHttp } from "../lib/mcp/http.ts";
import { serveStdio } from "../lib/mcp/stdio.ts";
import { savedToken, takeGivenToken } from "../lib/mcp/token.ts";
import { DEFAULT_BUDGET_USD } from "../lib/operations/spawn.ts";
import { badInput } from "../lib/system/errors.ts";

interface Options {
  http?: boolean;
  port?: number;
  maxBudget?: number;
}

run(
  command("mcp")
    .option("--http", "serve Streamable HTTP on 127.0.0.1 instead of stdio")
    .option("--port <port>", `with --http; default: ${DEFAULT_PORT}; 0 takes a free one`, wholeNumber)
    .option(
      "--max-budget <dollars>",
      `the highest cap that a caller can give a worker; default: ${DEFAULT_BUDGET_USD}`,
      dollars,
    )
    .action(async ({ http, port, maxBudget = DEFAULT_BUDGET_USD }: Options) => {
      if (maxBudget === 0) throw badInput("--max-budget must be above 0.");
      if (port !== undefined && !http) throw badInput("--port needs --http.");
      if (port !== undefined && port > 65_535) throw badInput("--port must be at most 65535.");
      const settings = { cwd: process.cwd(), maxBudgetUsd: maxBudget };
      recognizeCallingWorker();
      const given = takeGivenToken();
      if (!http) return serveStdio(settings, interruption());

      const token = given ?? savedToken();
      const url = await serveHttp(settings, { port: port ?? DEFAULT_PORT, token }, interruption());
      say(`Serving MCP at ${url}`, ...addLines(url, given ? undefined : token));
      remark("Ctrl-C stops the server. The workers go on.");
    }),
);
