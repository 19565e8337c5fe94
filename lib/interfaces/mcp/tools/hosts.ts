import * as z from "zod";
import { readHostsAndWorkers } from "../../../engine/state-dir/validated.ts";
import { open } from "../shapes.ts";
import { type Tool, tool } from "../tool.ts";

export const hostsTool: Tool = tool({
  name: "list_hosts",
  description: 'Lists the other machines of the user\'s config. This one is "local".',
  effect: "reads",
  input: {},
  output: { hosts: z.array(open({ name: z.string(), kind: z.string() })) },
  async run(_, { log }) {
    const { hosts, warnings } = readHostsAndWorkers(undefined);
    warnings.forEach(log);
    return { hosts: Object.values(hosts).map(({ name, kind }) => ({ name, kind })) };
  },
});
