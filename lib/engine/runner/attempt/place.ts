import type { Worker } from "../../definition/definition.ts";
import type { Facts } from "../../git/attempt-report.ts";
import type { Station } from "../../hosts/station.ts";
import type { Outcome } from "../../journal/events.ts";
import type { Step, Work } from "../../journal/work.ts";
import type { Agent } from "./agent.ts";
import type { Briefing } from "./prompt.ts";

/** What the steps of one attempt share. */
export interface Stage {
  agent: Agent;
  station: Station;
  worker: Worker;
  facts: Facts;
  /** How the attempt before failed, unless this one starts over. */
  lastFailure: Extract<Outcome, { status: "FAILED" }> | undefined;
  say(line: string): void;
  enter(step: Step): void;
}

/** Where an agent works: a folder that it shares, or a workspace of its own. */
export interface Place {
  cwd: string;
  work?: Work;
  briefing: Briefing;
  /** Calls `run` where `setup` is due, and returns what failed. */
  setUp(run: () => Promise<string | undefined>): Promise<string | undefined>;
  /** Saves what the agent left, however it ended. Returns what keeps that from counting as finished work. */
  keep(outcome: Outcome): Promise<Outcome | undefined>;
  /** Whatever `action` writes there is not the agent's work. */
  trying<T>(action: () => Promise<T>): Promise<T>;
  /** Hands the verified work on. `verify` checks the files as they then are, and returns what failed. */
  deliver(verify: () => Promise<string | undefined>): Promise<Outcome>;
}
