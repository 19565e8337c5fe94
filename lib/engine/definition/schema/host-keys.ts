// Every key of an entry under `hosts`.

import { DEFAULT_HOST_DIR, type SlurmHost, type SshHost } from "../host.ts";
import { destination, memory, positiveSeconds, slurmTime, srunArguments } from "./host-values.ts";
import { type KeysOf, key } from "./key.ts";
import { argument, flag, line, listOf, unlessBlank, variableName, wholeNumber } from "./values.ts";

const critical = { critical: true };

export const SSH_KEYS: KeysOf<Omit<SshHost, "kind" | "name" | "ssh" | "max_concurrent">> = {
  ssh_config: key(unlessBlank(line), null, "A file for ssh -F, relative to the file that names it; ~ works."),
  dir: key(unlessBlank(argument), DEFAULT_HOST_DIR, "The folder on the host that holds the mirrors of fleets."),
  forward_env: key(listOf(variableName), [], "The local variables that its workers get, such as an API key."),
  forward_agent: key(flag, false, "Whether its workers may use the keys in your SSH agent."),
  reconnect_seconds: key(positiveSeconds, 12 * 3600, "How long a worker outlasts a lost connection.", critical),
};

export const HOST_KEYS = {
  ssh: key(destination, null, "The destination, as ssh takes it: an alias, or user@host.", critical),
  slurm: { about: "Runs each attempt as a Slurm job; {} takes the cluster's defaults.", critical: true },
  max_concurrent: key(wholeNumber(0), 0, "The most workers of one fleet that run there; 0 is no limit.", critical),
  projects: { about: "The folders there that can be asked a question. Only in your own config.json." },
  ...SSH_KEYS,
};

export const SLURM_KEYS: KeysOf<SlurmHost["slurm"]> = {
  partition: key(unlessBlank(argument), null, "For --partition.", critical),
  cpus: key(wholeNumber(1), null, "For --cpus-per-task.", critical),
  memory: key(memory, null, "For --mem, such as 4G.", critical),
  time: key(slurmTime, null, "For --time: a duration such as 2h, or [D-]HH:MM:SS.", critical),
  account: key(unlessBlank(argument), null, "For --account.", critical),
  args: key(srunArguments, [], "More options for srun, such as --gres=gpu:1."),
};
