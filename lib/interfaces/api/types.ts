import type { Acceptance, Delivery, Launched } from "../../engine/control/results.ts";
import type { FeedItem } from "../../engine/status/schemas/feed.ts";
import type { FleetStatus } from "../../engine/status/schemas/fleet.ts";
import type { Report } from "../../engine/status/schemas/report.ts";
import type { WorkerStatus } from "../../engine/status/schemas/worker.ts";

export interface OpenOptions {
  /** Gets each line that a command would print on stderr, such as a limit that cannot be enforced. Default: none does. */
  log?: (line: string) => void;
}

/** The content of a fleet.json. Only the commonest keys are typed; references/fleet-json.md has them all. */
export interface FleetDefinition {
  fleet_name?: string;
  /** A var that is null has to be given to `launch`. */
  vars?: Record<string, string | number | boolean | null>;
  config?: Record<string, unknown>;
  workers: {
    id: string;
    task?: string;
    command?: string;
    provider?: string;
    depends_on?: string[];
    max_budget_usd?: number;
    result_schema?: string | object;
    for_each?:
      | unknown[]
      | { items?: unknown[]; glob?: string | string[]; from?: string; key?: string; max_items?: number };
    when?: string | { from: string; equals?: unknown };
    [key: string]: unknown;
  }[];
  [key: string]: unknown;
}

/** One fleet. Each method does what the command of that name does, and rejects with a `FleetError` where that fails. */
export interface FleetHandle {
  /** The real path of the fleet's folder. */
  readonly root: string;

  /** Queues every worker that is not DONE, and resolves once the first ones have started. */
  launch(options?: {
    /** Stops what runs, and runs every worker again. */
    forceRelaunch?: boolean;
    /** Also reruns the DONE workers that are out of date. Default: `rerun_stale` in fleet.json. */
    stale?: boolean;
    /** Values for the fleet's vars. They hold for later launches too. */
    vars?: Record<string, string>;
  }): Promise<Launched>;

  /** Yields what has happened, in time order, as `fleet feed --json` prints it. */
  events(options?: {
    /** Also yields what happens from now on, until `wait()` would resolve. */
    follow?: boolean;
    workers?: string[];
    types?: FeedItem["type"][];
    signal?: AbortSignal;
  }): AsyncIterable<FeedItem>;

  /** Resolves once the workers have settled, or nothing is going to start them. `done` is true if all are DONE or SKIPPED. */
  wait(options?: {
    /** Default: the whole fleet. */
    workers?: string[];
    /** Ends the wait, which then rejects with the signal's reason. The workers continue. */
    signal?: AbortSignal;
  }): Promise<{ done: boolean; status: FleetStatus }>;

  /** As `fleet status --json`. */
  status(): Promise<FleetStatus>;

  /** As `fleet report --json`. */
  report(): Promise<Report>;

  /** Stops one worker, or with "all" the whole fleet. Resolves to the ids of the workers that it stopped. */
  kill(id: string): Promise<string[]>;

  /** Runs an ended worker again, with fleet.json and its prompt as they are now. */
  relaunch(
    id: string,
    options?: {
      /** Continues the conversation of its last attempt. */
      continue?: boolean;
      /** What to say to the agent. It needs `continue`. */
      message?: string;
      /** Starts over in a new workspace. */
      fresh?: boolean;
    },
  ): Promise<WorkerStatus>;

  /** Marks an ended worker as DONE, and starts the workers that it blocked. `acceptance` says what became of its work. */
  accept(
    id: string,
    options?: {
      /** Whether to merge the work of a worker with `merge: "auto"`. By default only a FAILED worker's is merged. */
      merge?: boolean;
    },
  ): Promise<WorkerStatus & { acceptance: Acceptance }>;

  /** Adds a worker for this task, and starts it if it can start. */
  spawn(task: string, options?: SpawnOptions): Promise<WorkerStatus>;

  /** Sends a message to a worker, and resolves to how it will arrive. For an ended worker this starts an attempt. */
  message(id: string, text: string): Promise<Delivery>;

  /** Lets no more workers start. Those that are running continue. */
  pause(): Promise<FleetStatus>;

  /** Applies fleet.json as it is now, and continues with the workers that have not run. */
  resume(options?: {
    /** Also runs the workers again that are FAILED `lost`. */
    lost?: boolean;
  }): Promise<FleetStatus>;
}

interface SpawnOptions {
  /** Default: the first words of the task. */
  id?: string;
  /** `provider` or `provider/model`. */
  agent?: string;
  preset?: string;
  /** Default: code-run. */
  type?: string;
  /** The worker's cap in dollars. Default: 5. */
  budgetUsd?: number;
  dependsOn?: string[];
  /** Shell commands that its work must pass. */
  verify?: string[];
  /** The agents that must approve its work: presets, providers or `provider/model`. */
  review?: string[];
  /** Runs the worker in a sandbox. False leaves it as the fleet has it. */
  confine?: boolean;
  /** The worker gets a worktree of this folder's repository, or else works in the folder. Default: the current one. */
  cwd?: string;
}
