import type { Environment } from "../providers/provider.ts";
import type { HostMachine } from "./confine-machine.ts";
import type { Connection } from "./connection.ts";
import type { FileSync } from "./kind.ts";

/** What is known of a host once its shell has answered. */
export interface HostInfo {
  connection: Connection;
  fileSync: FileSync;
  /** The environment of that shell. */
  env: Environment;
  /** Asks the host once. Throws if it cannot confine. */
  machine(): Promise<HostMachine>;
}
