import { FIND_NODE } from "../../../system/process/node-path.ts";

/**
 * The guard's shell script. Its arguments are Node, the reaper, the attempt's scratch folder and the warnings log. On stdin
 * it gets a line with the pid of each agent that starts, and an empty line when that has ended.
 *
 * If the reaper cannot be started, the script itself ends the agent, what has the attempt's marker, and their descendants.
 * The next command then records the attempt as lost.
 */
export const GUARD_SCRIPT = `${FIND_NODE}
known=
while read -r line; do known=$line; done
if [ -r "$2" ] && find_node "$1"; then exec "$node" "$2" "$3"; fi
PATH=$PATH:/usr/bin:/bin
marker="FLEET_(ATTEMPT|STEP)=\${3##*/}"
members() {
  marked=$(grep -lsaE "$marker" /proc/[0-9]*/environ | cut -d/ -f3; ps axeww -o pid= -o command= | grep -E "$marker" | awk '{print $1}')
  ps -A -o pid= -o ppid= -o pgid= | awk -v roots="$(echo $known $marked)" '
    BEGIN { n = split(roots, list, " "); for (i = 1; i <= n; i++) found[list[i]] }
    { parent[$1] = $2; group[$1] = $3 }
    END {
      do { more = 0; for (p in parent) if (!(p in found) && (parent[p] in found || group[p] in found)) { found[p]; more = 1 } } while (more)
      for (p in found) print p
    }'
}
echo "$(date -u +%Y-%m-%dT%H:%M:%SZ) could not start $2 with $1, so the agent of a dead runner was stopped without its last output" >>"$4"
known=$(members); kill -TERM $known; sleep 2
known=$(members); kill -KILL $known`;
