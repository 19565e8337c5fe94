import { spawn } from "node:child_process";
import { once } from "node:events";
import { get, type IncomingMessage } from "node:http";
import { createInterface } from "node:readline";
import type { Events } from "../lib/interfaces/http/shapes/status.ts";
import { FLEET, type Machine } from "./machine.ts";
import { type Benchmark, repeat, type Sample } from "./measure.ts";

import { whileServing } from "./serving.ts";

const LIMIT_MS = 250;

/** From the time that the journal gives for a worker's end to the moment that a client has the event. */
function delays(machine: Machine, count: number, max_concurrent: number, task: string): Promise<Sample[]> {
  const root = machine.write({ config: { max_concurrent }, workers: repeat(count, (id) => ({ id: `w${id}`, task })) });
  return whileServing(machine, [root], async (link) => {
    const headers = { Authorization: `Bearer ${link.searchParams.get("token")}` };
    const [response]: IncomingMessage[] = await once(get(new URL("/events", link), { headers }), "response");
    const lines = createInterface(response as IncomingMessage).on("error", () => {});
    spawn(FLEET, ["launch", root], { env: machine.env, stdio: "ignore" });
    const samples = new Map<string, Sample>();
    for await (const line of lines) {
      const { worker, status }: Partial<Events["worker-update"] & Events["fleet-update"]> = line.startsWith("data: ")
        ? JSON.parse(line.slice("data: ".length))
        : {};
      if (worker?.ended_at && !samples.has(worker.id))
        samples.set(worker.id, { value: Date.now() - Date.parse(worker.ended_at), baseline: LIMIT_MS });
      if (status?.settled) break;
    }
    if (samples.size < count) throw new Error(`only ${samples.size} of ${count} ends came as events`);
    return [...samples.values()];
  });
}

const AGAINST_LIMIT = { baseline: "the limit", unit: "ms", must: 1, aim: 0.2 };

export const EVENTS: Benchmark[] = [
  {
    name: "a state change reaches an SSE client, 30 workers",
    ...AGAINST_LIMIT,
    sample: (machine) => delays(machine, 30, 3, "sleep 0.3"),
  },
  {
    name: "a state change reaches an SSE client, 1,000 workers at full speed",
    ...AGAINST_LIMIT,
    sample: (machine) => delays(machine, 1000, 10, ":"),
  },
];
