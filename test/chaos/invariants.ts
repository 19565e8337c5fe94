import { readFileSync } from "node:fs";
import { join } from "node:path";
import { sumUsd } from "../../lib/engine/journal/spend.ts";
import { namesIn, readTextIfAny } from "../../lib/system/fs/files.ts";
import { pollUntil } from "../../lib/system/process/process.ts";
import { processTable } from "../../lib/system/process/process-table.ts";
import type { World } from "./world.ts";

export class Violation extends Error {}

const USD_PER_STEP = 0.015;

export async function expectAgentsToEnd(world: World, tokens: string[]): Promise<void> {
  const left = () =>
    [...new Set(tokens)].flatMap((token) => processTable.withVariable(processTable.all(), `FLEET_ATTEMPT=${token}`));
  if (await pollUntil(() => left().length === 0, 30_000)) return;
  const commands = left().map(({ pid }) => readTextIfAny(`/proc/${pid}/cmdline`)?.replaceAll("\0", " "));
  throw new Violation(`an agent is left running in ${world.dir}: ${commands.join("; ")}`);
}

function streamsOf(world: World, worker: string): string {
  const dir = join(world.root, "workers", worker);
  const names = namesIn(dir).filter((name) => name.startsWith("session.jsonl"));
  return names.map((name) => readTextIfAny(join(dir, name))).join("");
}

export function missingOutput(world: World): string[] {
  const spent = world.marks().filter(({ what }) => what === "spent");
  const streams = new Map(world.ids.map((id) => [id, streamsOf(world, id)]));
  return spent
    .filter(({ worker, token, value }) => !streams.get(worker)?.includes(`"${token}-${value}"`))
    .map(({ worker, value }) => `${worker} step ${value}`);
}

/** Holds the fleet's own account against the agents' marks, once all is over. */
export async function checkInvariants(world: World): Promise<void> {
  const marks = world.marks();
  const marksOf = (token: string, what: string) =>
    marks.filter((mark) => mark.token === token && mark.what === what).length;
  const status = JSON.parse((await world.fleet("status", "--json")).stdout);
  const { workers } = world.state();

  for (const { id, status: state, reason } of status.workers) {
    const attempts = workers.get(id)?.attempts ?? [];
    const done = attempts.filter(({ phase }) => phase.kind === "ended" && phase.outcome.status === "DONE");
    const claims = state === "DONE" && reason !== "accepted" ? [...done, attempts.at(-1)] : done;
    if (claims.some((attempt) => !marksOf(attempt?.token ?? "", "succeeded")))
      throw new Violation(`a false DONE: ${id}`);

    const starts = marks.filter(({ worker, what }) => worker === id && what === "start");
    const [asked, unknown] = [
      world.requests.get(id) ?? 0,
      starts.filter((start) => !attempts.some(({ token }) => token === start.token)),
    ];
    if (starts.length > asked || unknown.length > 0 || attempts.some(({ token }) => marksOf(token, "start") > 1)) {
      throw new Violation(
        `started twice: ${id} ran ${starts.length} times, ${unknown.length} off the record, on ${asked} requests`,
      );
    }

    for (const { token, progress } of attempts) {
      // A stop may fall between a response and its mark.
      const surplus = sumUsd(progress.spend) / USD_PER_STEP - marksOf(token, "spent");
      if (surplus < -0.001 || surplus > 1.001)
        throw new Violation(`lost spend: an attempt of ${id} is off by ${surplus} responses`);
    }
  }

  const overlap = marks.find(({ what }) => what === "overlap");
  if (overlap) throw new Violation(`started twice: ${overlap.worker} began while an earlier attempt was alive`);
  if (world.agentProcesses().length > 0) throw new Violation(`an agent is left running: ${world.agentProcesses()}`);
  if (missingOutput(world).length > 0) throw new Violation(`lost output: ${missingOutput(world)}`);
  const booked = JSON.parse((await world.fleet("usage", "--json")).stdout).total.cost;
  if (Math.abs(booked - status.summary.total_cost) > 1e-6)
    throw new Violation(`lost spend: the ledger has ${booked} of ${status.summary.total_cost}`);
  JSON.parse(readFileSync(join(world.dir, ".claude/fleet-registry.json"), "utf8"));
}
