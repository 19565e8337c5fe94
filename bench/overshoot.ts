// How far an endless worker gets past its cap, on each real CLI against the scripted model.
// Usage: npm run bench:overshoot [-- RUNS [CLI...]]. FLEET_BIN names an installed `fleet`; the default is the one in dist/.
import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { availableParallelism, loadavg, tmpdir } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import type { FleetStatus } from "../lib/engine/status/schemas/fleet.ts";
import { entryPath } from "../lib/system/package.ts";
import { billOf, CLIS, type Cli, PRICED_MODELS, STAND_IN_TARIFF, unpricedOn } from "../test/support/bill.ts";
import { removeLiveFolder } from "../test/support/live-folders.ts";
import { type ScriptedModel, startScriptedModel } from "../test/support/scripted-model.ts";

const CAP_USD = 0.5;
const MOST_RESPONSES_PAST = 2;
const SCRIPT = ["usage 15000 10000 1000", "sleep 0.5", "loop"];

interface Measurement {
  cli: Cli;
  model: string;
  isStopped: boolean;
  responseUsd: number;
  billedUsd: number;
  recordedUsd: number;
  responsesPast: number;
  /** Requests that were sent, and given up before their answer. */
  cutOff: number;
}

/** One fleet with a worker on each CLI, all at once, on a tmux server of its own. */
async function measure(server: ScriptedModel, modelOf: (cli: Cli) => string, run: string): Promise<Measurement[]> {
  const dir = realpathSync(mkdtempSync(join(tmpdir(), "overshoot-")));
  const root = join(dir, "fleet");
  const env = {
    ...server.env,
    TMUX_TMPDIR: dir,
    DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${join(dir, "no-bus")}`,
    FLEET_HOME: join(dir, "state"),
  };
  const options = { env, extendEnv: false, stdin: "ignore" } as const;
  const [program, ...prefix] = process.env.FLEET_BIN ? [process.env.FLEET_BIN] : [process.execPath, entryPath("fleet")];
  const workers = clis.map((cli) => ({
    id: cli,
    provider: cli,
    model: modelOf(cli),
    task: [`tag ${cli}-${run}`, ...SCRIPT].map((directive) => `\\@${directive}`).join("\n"),
  }));
  const config = { max_budget_usd: CAP_USD, timeout_seconds: 120 };
  mkdirSync(root);
  writeFileSync(join(root, "fleet.json"), JSON.stringify({ config, workers }));
  try {
    await execa(program, [...prefix, "launch", root], options);
    const { stdout } = await execa(program, [...prefix, "wait", root, "--json"], { ...options, reject: false });
    const status: FleetStatus = JSON.parse(stdout);
    return workers.map(({ id: cli, model }) => {
      const worker = status.workers.find(({ id }) => id === cli);
      const requests = server.ledger(`${cli}-${run}`);
      const bill = billOf(requests, model === unpricedOn(cli) ? STAND_IN_TARIFF : undefined);
      return {
        cli,
        model,
        responseUsd: bill.responseUsd,
        billedUsd: bill.usd,
        recordedUsd: worker?.cost ?? Number.NaN,
        isStopped: worker?.status === "FAILED" && worker.reason === "budget",
        responsesPast: bill.responsesPast(CAP_USD),
        cutOff: requests.filter(({ status }) => status === "aborted").length,
      };
    });
  } finally {
    await execa("tmux", ["kill-server"], { ...options, reject: false });
    await removeLiveFolder(dir);
  }
}

function rangeOf(values: number[], format: (value: number) => string): string {
  return [...new Set([Math.min(...values), Math.max(...values)].map(format))].join(" to ");
}

function rowOf(runs: Measurement[]): string {
  const dollars = (key: "responseUsd" | "billedUsd" | "recordedUsd"): string =>
    rangeOf(
      runs.map((run) => run[key]),
      (usd) => `$${usd.toFixed(3)}`,
    );
  const share = (isSo: (run: Measurement) => unknown): string => `${runs.filter(isSo).length}/${runs.length}`;
  const cells = [
    ...[runs[0]?.cli, runs[0]?.model, dollars("responseUsd"), dollars("billedUsd"), dollars("recordedUsd")],
    rangeOf(
      runs.map(({ responsesPast }) => responsesPast),
      String,
    ),
    share(({ cutOff }) => cutOff),
    share(({ isStopped }) => isStopped),
  ];
  return `| ${cells.join(" | ")} |`;
}

const runs = Number(process.argv[2] ?? 5);
if (!Number.isInteger(runs) || runs < 1) throw new Error(`the number of runs is "${process.argv[2]}"; give 1 or more`);
const named = process.argv.slice(3);
const clis = CLIS.filter((cli) => named.length === 0 || named.includes(cli));
if (clis.length < named.length) throw new Error(`the CLIs are "${named.join(" ")}"; give some of ${CLIS.join(", ")}`);
const server = await startScriptedModel();
const results: Measurement[] = [];
try {
  console.log(
    "| CLI | model | one response | billed | recorded | responses past the cap | request cut off | FAILED `budget` |",
  );
  console.log(`|${" --- |".repeat(8)}`);
  for (const modelOf of [(cli: Cli) => PRICED_MODELS[cli], unpricedOn]) {
    const series: Measurement[] = [];
    for (let run = 0; run < runs; run++) series.push(...(await measure(server, modelOf, `${results.length}-${run}`)));
    for (const cli of clis) console.log(rowOf(series.filter((measurement) => measurement.cli === cli)));
    results.push(...series);
  }
} finally {
  await server.close();
}
console.log(
  `\nCap $${CAP_USD.toFixed(2)}; ${availableParallelism()} cores, load ${loadavg()[0]?.toFixed(1)}; Node ${process.version}.`,
);
if (results.some(({ isStopped, responsesPast }) => !isStopped || responsesPast > MOST_RESPONSES_PAST))
  process.exitCode = 1;
