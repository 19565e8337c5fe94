import type { Environment } from "../providers/provider.ts";
import type { Connection } from "./connection.ts";

/** Returns the named variables of each of the agent's processes on a host. Others, which may hold keys, stay there. */
export async function agentVariables(connection: Connection, names: string[]): Promise<Environment[]> {
  // Without /proc, `ps` prints the variables on one line, so a new one is taken to start at each " NAME=".
  const [, ...processes] = await connection.runForText(`for pid in $(tree AGENT); do
  section
  if [ -r /proc/self/environ ]; then
    tr '\\0' '\\n' </proc/"$pid"/environ
  else
    ps -Eww -o command= -p "$pid" | awk '{ gsub(/ [A-Za-z_][A-Za-z0-9_]*=/, "\\n&"); gsub(/\\n /, "\\n"); print }'
  fi | grep -E '^(${names.join("|")})='
done 2>/dev/null; :`);
  return processes.map((text) => Object.fromEntries(text.split("\n").map((line) => line.split(/=(.*)/s, 2))));
}
