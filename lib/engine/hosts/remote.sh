# The functions of the shell on a host. They need only POSIX tools, and use /proc, setsid and GNU env where those exist.
# The runner sets $mark, which separates the sections of a reply; $token, which identifies the attempt; and $attempt,
# the attempt's folder. The names of files and variables must not change, since a newer runner may take over an attempt.

unset FLEET_FAR_WATCH CLAUDECODE

section() { printf %s "$mark"; }

fail() {
  echo "$*"
  exit 1
}

# Process trees. A process is recognised by a variable that it inherited, because its pid may have been reused.

# Prints the pid, parent, group and state of every process.
processes() {
  if [ -r /proc/self/stat ]; then
    cat /proc/[0-9]*/stat | LC_ALL=C sed -n 's/^\([0-9]*\) (.*) \(.\) \([0-9]*\) \([0-9]*\) .*/\1 \3 \4 \2/p'
  else
    ps -A -o pid= -o ppid= -o pgid= -o state=
  fi
} 2>/dev/null

# marked KIND: prints the pids of the processes that have FLEET_FAR_<KIND>=$token. KIND is a regular expression.
marked() {
  if [ -r /proc/self/environ ]; then
    LC_ALL=C grep -lE "FLEET_FAR_($1)=$token" /proc/[0-9]*/environ | cut -d / -f 3
  else
    ps -AEww -o pid= -o command= | awk "/FLEET_FA[R]_($1)=$token/ { print \$1 }"
  fi
} 2>/dev/null

# tree KIND [PID...]: prints the marked and the given pids, their descendants, and the members of groups that they lead.
tree() {
  kind=$1
  shift
  # shellcheck disable=SC2046
  set -- "$@" $(marked "$kind")
  processes | awk -v roots="$*" '
    BEGIN { for (i = split(roots, root); i > 0; i--) found[root[i]] }
    $4 !~ /^Z/ { parent[$1] = $2; group[$1] = $3 }
    END {
      do {
        more = 0
        for (pid in parent)
          if (!(pid in found) && (parent[pid] in found || group[pid] in found)) { found[pid]; more = 1 }
      } while (more)
      for (pid in found) if (pid in parent) print pid
    }'
}

# signal_tree SIGNAL KIND [PID...]: signals that tree, and fails if it is empty.
signal_tree() {
  signal=$1
  shift
  members=$(tree "$@")
  for member in $members; do kill -s "$signal" "$member" 2>/dev/null; done
  [ -n "$members" ]
}

# It repeats, because a process may fork between the listing and the signal.
kill_tree() {
  rounds=0
  while [ $rounds -lt 50 ] && signal_tree KILL "$@"; do rounds=$((rounds + 1)); done
}

# Sends TERM, and after at most two seconds KILL.
# shellcheck disable=SC2086
end_tree() {
  signal_tree TERM "$@" || return 0
  for _ in 1 2; do [ -z "$(tree "$1" $members)" ] || sleep 1; done
  kill_tree "$1" $members
}

# The watchdog.

# watch SECONDS [PID]: without heartbeats from the runner nobody meters the agent, so it is suspended after nine seconds
# and killed after SECONDS. With PID, it is also killed as soon as that process is gone.
watch() {
  trap '' HUP TERM
  quiet=0 last= is_suspended=
  while [ $quiet -lt "$1" ] && [ -d "$attempt" ] && kill -0 "${2:-0}"; do
    sleep 1
    read -r beat <"$attempt/beat"
    quiet=$((quiet + 1))
    [ "${beat:=$last}" = "$last" ] || quiet=0 last=$beat
    if [ $quiet = 0 ] && [ -n "$is_suspended" ]; then
      is_suspended=
      rm -f "$attempt/suspended"
      signal_tree CONT 'AGENT|STEP'
    elif [ $quiet = 9 ]; then
      is_suspended=yes
      # With `:` instead of `true`, the shell would exit if the file could not be created.
      true >"$attempt/suspended"
      signal_tree STOP 'AGENT|STEP' && signal_tree STOP 'AGENT|STEP'
    fi
  done
  true >"$attempt/expired"
  kill_tree 'AGENT|STEP'
}

is_watched() {
  read -r watchdog <"$attempt/watchdog" && marked WATCH | grep -qx "$watchdog"
} 2>/dev/null

# Kills the shell of a broken connection, which might otherwise still receive a script that has since run in this one.
replace_old_shell() {
  read -r old <"$attempt/shell" && [ "$old" != $$ ] && marked WATCH | grep -qx "$old" && kill -s KILL "$old"
  echo $$ >"$attempt/shell"
} 2>/dev/null

# Prints "expired" or "gone" if the attempt ended while the runner was disconnected, and otherwise nothing.
attempt_state() {
  replace_old_shell
  if [ -e "$attempt/expired" ]; then
    printf expired
  elif ! is_watched; then
    printf gone
    kill_tree 'AGENT|STEP'
    # After a restart, these pids may belong to other processes.
    rm -f "$attempt"/*/keeper
  fi
}

start_watchdog() {
  replace_old_shell
  is_watched && return
  echo 0 >"$attempt/beat" || exit
  # Without the parentheses, dash would keep copies of the connection's pipes, and ssh would never exit.
  (watch "$@") >/dev/null 2>&1 &
  echo $! >"$attempt/watchdog"
}

# remove_attempt TOKEN FOLDER: kills the processes of an attempt and deletes its folder.
remove_attempt() (
  token=$1 attempt=$2
  kill_tree 'AGENT|STEP'
  is_watched && kill_tree NONE "$watchdog"
  rm -rf "$attempt"
)

# Jobs. Each has a folder with its input, its output and, once it has ended, its exit code.

# Runs the script on stdin in a new session, and restores the signals that `&` made it ignore.
run_detached() {
  set -- /bin/sh
  env --default-signal true 2>/dev/null && set -- env --default-signal "$@"
  if command -v setsid >/dev/null; then set -- setsid "$@"; else set -m; fi
  "$@"
}

# run_agent FOLDER SCRIPT: the output goes through pipes, because `> /dev/stderr` would truncate a plain file.
# shellcheck disable=SC2046
run_agent() {
  trap : HUP INT TERM
  mkfifo "$1/out" "$1/err"
  cat "$1/out" >>"$1/stdout" &
  copiers=$!
  cat "$1/err" >>"$1/stderr" &
  copiers="$copiers $!"
  printf %s "$2" | run_detached >"$1/out" 2>"$1/err"
  code=$?
  end_tree AGENT $(cat "$1/pid" "$1/members")
  # A process that escaped the tree may still hold a pipe open.
  (sleep 3 && kill $copiers) &
  for copier in $copiers; do wait "$copier" || [ $? != 1 ] || code=; done
  kill_tree NONE $!
  # If some output could not be saved, no exit code is written, so the runner does not take the output for complete.
  [ -n "$code" ] || exit
  return $code
}

# run_step FOLDER SCRIPT: what a step leaves running, such as a server, lasts until the attempt ends.
run_step() {
  printf %s "$2" | run_detached >>"$1/stdout" 2>&1
}

# start RUN FOLDER SCRIPT: starts the job only once, even if the runner asks again after a broken connection.
start() {
  [ -e "$2/started" ] && return
  : >"$2/started" || exit
  (
    "$@"
    echo $? >"$2/exit.new" && mv "$2/exit.new" "$2/exit"
  ) >/dev/null 2>&1 &
  echo $! >"$2/keeper"
}

# interrupt FOLDER KIND SIGNAL process|group
interrupt() {
  # The tree is saved first, because children cannot be traced once their parent has exited.
  tree "$2" >"$1/members"
  read -r pid <"$1/pid" && grep -qx "$pid" "$1/members" || return 0
  if [ "$4" = group ]; then kill -s "$3" -- "-$pid"; else kill -s "$3" "$pid"; fi
  return 0
} 2>/dev/null

# job_state FOLDER: prints "running", "gone" or the exit code. Call it before reading the output, which is complete once
# there is an exit code.
job_state() {
  state=gone
  read -r keeper <"$1/keeper" && kill -0 "$keeper" && state=running
  [ -e "$1/exit" ] && read -r state <"$1/exit"
  printf %s "$state"
} 2>/dev/null

# read_part FILE OFFSET LENGTH: prints two sections, the file's size and the bytes.
read_part() {
  size=0
  [ -f "$1" ] && size=$(wc -c <"$1")
  printf %s "$mark$size$mark"
  [ "$size" -le "$2" ] || tail -c "+$(($2 + 1))" "$1" | head -c "$3"
} 2>/dev/null

# Files.

# describe PATH...: prints a section for each path: "f" and a file's content, "d" and a folder's names, or nothing.
describe() {
  for path; do
    section
    if [ -f "$path" ]; then
      printf f && head -c 1048576 "$path"
    elif [ -d "$path" ]; then
      printf d && ls -A "$path"
    fi
  done 2>/dev/null
  return 0
}

# resolve FOLDER...: prints a section with the real path of the first folder that exists. It is empty if none does.
resolve() {
  section
  for path; do (cd "$path" && printf %s "$(pwd -P)") 2>/dev/null && break; done
  return 0
}

# Prints a section NAME=VALUE for each variable.
environment() {
  printf '%s\n' "$mark" | awk '{ for (name in ENVIRON) printf "%s%s=%s", $0, name, ENVIRON[name] }'
}
