import { hostsCommand } from "../lib/features/setup/cli/hosts.ts";
import { run } from "../lib/interfaces/cli/program.ts";

run(hostsCommand());
