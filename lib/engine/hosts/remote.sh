# What the shell on a host knows. It needs only POSIX tools, and does better with /proc, setsid and GNU's env.
# The runner sets $mark, which parts the sections of an answer, $token, and $attempt, the attempt's folder.

unset FLEET_FAR_WATCH CLAUDECODE

section() { printf %s "$mark"; }

fail() {
  echo "$*"
  exit 1
}

# Process trees. Only the variable that a process inherited is trusted: a pid may have been given out again.

# pid, parent, group and state of every process.
processes() {
  if [ -r /proc/self/stat ]; then
    cat /proc/[0-9]*/stat | LC_ALL=C sed -n 's/^\([0-9]*\) (.*) \(.\) \([0-9]*\) \([0-9]*\) .*/\1 \3 \4 \2/p'
  else
    ps -A -o pid= -o ppid= -o pgid= -o state=
  fi
} 2>/dev/null

# marked KIND: the processes with FLEET_FAR_<KIND>=$token. KIND is a pattern.
marked() {
  if [ -r /proc/self/environ ]; then
    LC_ALL=C grep -lE "FLEET_FAR_($1)=$token" /proc/[0-9]*/environ | cut -d / -f 3
  else
    ps -AEww -o pid= -o command= | awk "/FLEET_FA[R]_($1)=$token/ { print \$1 }"
  fi
} 2>/dev/null

# tree KIND [PID...]: those, their descendants, and the members of groups that they lead.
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

# signal_tree SIGNAL KIND [PID...]: fails where there was nobody.
signal_tree() {
  signal=$1
  shift
  members=$(tree "$@")
  for member in $members; do kill -s "$signal" "$member" 2>/dev/null; done
  [ -n "$members" ]
}

# A member may fork between a look and the signal.
kill_tree() {
  rounds=0
  while [ $rounds -lt 50 ] && signal_tree KILL "$@"; do rounds=$((rounds + 1)); done
}

# shellcheck disable=SC2086
end_tree() {
  signal_tree TERM "$@" || return 0
  for _ in 1 2; do [ -z "$(tree "$1" $members)" ] || sleep 1; done
  kill_tree "$1" $members
}

# The watchdog.

# watch SECONDS [PID]: nobody meters an agent whose runner is silent, so it is suspended, and ended after SECONDS. With
# PID it is ended as soon as that process is gone.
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
      # Not `:`, which ends the shell where its file cannot be made.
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

# The shell of a broken line may still be handed a script, long after it has run on the new one.
replace_old_shell() {
  read -r old <"$attempt/shell" && [ "$old" != $$ ] && marked WATCH | grep -qx "$old" && kill -s KILL "$old"
  echo $$ >"$attempt/shell"
} 2>/dev/null

# Prints what has ended the attempt while the runner was away, if anything has.
attempt_state() {
  replace_old_shell
  if [ -e "$attempt/expired" ]; then
    printf expired
  elif ! is_watched; then
    printf gone
    kill_tree 'AGENT|STEP'
    # After a restart these pids may be anyone's.
    rm -f "$attempt"/*/keeper
  fi
}

start_watchdog() {
  replace_old_shell
  is_watched && return
  echo 0 >"$attempt/beat" || exit
  # Around a bare function, dash would keep copies of the line's pipes, and ssh would not see the line end.
  (watch "$@") >/dev/null 2>&1 &
  echo $! >"$attempt/watchdog"
}

# remove_attempt TOKEN FOLDER: leaves nothing of an attempt.
remove_attempt() (
  token=$1 attempt=$2
  kill_tree 'AGENT|STEP'
  is_watched && kill_tree NONE "$watchdog"
  rm -rf "$attempt"
)

# Jobs. Each has a folder, with its input and output and at last its exit code.

# apart: runs the script on stdin in a session of its own, and with the signals that `&` has set to be ignored.
run_detached() {
  set -- /bin/sh
  env --default-signal true 2>/dev/null && set -- env --default-signal "$@"
  if command -v setsid >/dev/null; then set -- setsid "$@"; else set -m; fi
  "$@"
}

# run_agent FOLDER SCRIPT. Pipes stand between it and its files, which `> /dev/stderr` would empty.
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
  # Something that has escaped may still hold a pipe.
  (sleep 3 && kill $copiers) &
  for copier in $copiers; do wait "$copier" || [ $? != 1 ] || code=; done
  kill_tree NONE $!
  # Where the disk did not take all of its output, there is no exit code to say that it is whole.
  [ -n "$code" ] || exit
  return $code
}

# What it leaves running lasts until the attempt ends.
run_step() {
  printf %s "$2" | run_detached >>"$1/stdout" 2>&1
}

# start RUN FOLDER SCRIPT: only once, however often a broken connection makes the runner ask.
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
  # Ancestry is lost once a parent has ended, so it is noted first.
  tree "$2" >"$1/members"
  read -r pid <"$1/pid" && grep -qx "$pid" "$1/members" || return 0
  if [ "$4" = group ]; then kill -s "$3" -- "-$pid"; else kill -s "$3" "$pid"; fi
  return 0
} 2>/dev/null

# look FOLDER: "running", "gone" or the exit code. It comes before the output, which is whole once there is a code.
job_state() {
  state=gone
  read -r keeper <"$1/keeper" && kill -0 "$keeper" && state=running
  [ -e "$1/exit" ] && read -r state <"$1/exit"
  printf %s "$state"
} 2>/dev/null

# part FILE OFFSET LENGTH: two sections, with the file's size and with its bytes.
read_part() {
  size=0
  [ -f "$1" ] && size=$(wc -c <"$1")
  printf %s "$mark$size$mark"
  [ "$size" -le "$2" ] || tail -c "+$(($2 + 1))" "$1" | head -c "$3"
} 2>/dev/null

# Files.

# describe PATH...: for each a section, of "f" and the file, "d" and the folder's names, or nothing.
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

# resolve FOLDER...: a section with the real path of the first that exists, or an empty one.
resolve() {
  section
  for path; do (cd "$path" && printf %s "$(pwd -P)") 2>/dev/null && break; done
  return 0
}

# A section for each variable.
environment() {
  printf '%s\n' "$mark" | awk '{ for (name in ENVIRON) printf "%s%s=%s", $0, name, ENVIRON[name] }'
}
