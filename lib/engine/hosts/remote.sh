# The functions of the shell on a host. They need only POSIX tools, and use /proc, setsid, GNU env, perl and lsof where those exist.
# The runner sets $mark, which separates the sections of a reply; $token, which identifies the attempt; and $attempt,
# the attempt's folder. The names of files and variables must not change, since a newer runner may take over an attempt.

unset FLEET_FAR_WATCH CLAUDECODE

section() { printf %s "$mark"; }

fail() {
  echo "$*"
  exit 1
}

# The watchdog.

# watch SECONDS [PID]: without heartbeats from the runner nobody meters the agent, so it is suspended after nine seconds
# and killed after SECONDS. With PID, it is also killed as soon as that process is gone.
watch() {
  trap '' HUP TERM
  quiet=0 last= is_suspended=
  while [ $quiet -lt "$1" ] && [ -d "$attempt" ] && kill -0 "${2:-0}"; do
    sleep 1
    follow_jobs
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
      remember_job "$(running_kind)"
      signal_tree STOP 'AGENT|STEP' && signal_tree STOP 'AGENT|STEP'
    fi
  done
  true >"$attempt/expired"
  kill_tree 'AGENT|STEP'
}

running_kind() {
  if [ -e "$attempt/agent/started" ] && [ ! -e "$attempt/agent/exit" ]; then echo AGENT; else echo STEP; fi
}

is_watched() {
  read -r watchdog <"$attempt/watchdog" && marked WATCH | grep -qx "$watchdog"
} 2>/dev/null

# Kills the shell of a broken connection, which might otherwise still receive a script that has since run in this one.
replace_old_shell() {
  read -r old <"$attempt/shell" && [ "$old" != $$ ] && marked WATCH | grep -qx "$old" && kill -s KILL "$old"
  echo $$ >"$attempt/shell"
  remember WATCH $$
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
  remember WATCH $!
}

# remove_attempt TOKEN FOLDER: kills the processes of an attempt and deletes its folder.
remove_attempt() (
  token=$1 attempt=$2
  kill_tree 'AGENT|STEP'
  is_watched && kill_tree NONE "$watchdog"
  rm -rf "$attempt" ${ssh_agents:+"$ssh_agents/$token"}
)

# link_ssh_agent FOLDER: the socket of a forwarded SSH agent is new on each connection, so jobs get a link to it.
link_ssh_agent() {
  ssh_agents=$1
  set -- "$1/$token"
  # A socket's path may have about 100 bytes.
  [ -S "$SSH_AUTH_SOCK" ] && [ ${#1} -lt 100 ] || return 0
  (umask 077 && mkdir -p "$ssh_agents") && ln -sf "$SSH_AUTH_SOCK" "$1" && SSH_AUTH_SOCK=$1
}

# Jobs. Each has a folder with its input, its output and, once it has ended, its exit code.

# Runs the script on stdin in a new session, and restores the signals that `&` made it ignore.
run_detached() {
  set -- /bin/sh
  [ -z "$is_confined" ] || set -- env -i FLEET_JOB="$FLEET_JOB" /bin/sh
  env --default-signal true 2>/dev/null && set -- env --default-signal "$@"
  if command -v setsid >/dev/null; then
    set -- setsid "$@"
  elif PERL_BADLANG=0 perl -MPOSIX -e 1 2>/dev/null; then
    # macOS has neither setsid nor that option of env.
    set -- env PERL_BADLANG=0 perl -MPOSIX -e 'setsid; $SIG{INT} = $SIG{QUIT} = "DEFAULT"; exec @ARGV' "$@"
  else
    set -m
  fi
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
  { remembering_itself AGENT; printf %s "$2"; } | run_detached >"$1/out" 2>"$1/err"
  code=$?
  remember_job AGENT "$(cat "$1/pid")"
  left_by_shells "$(cat "$1/pid")" >"$1/left"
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
  { remembering_itself STEP; printf %s "$2"; } | run_detached >>"$1/stdout" 2>&1
  code=$?
  remember_job STEP "$(cat "$1/pid")"
  return $code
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
  # A signal to bubblewrap would end it without reaching the program, which then could not report its cost.
  [ ! -e "$1/confined" ] || { inner=$(in_sandbox "$pid" "$4") && pid=$inner; }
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

# job_processes FOLDER [PID...]: prints two sections: which of the pids exist, and what the ended job has left behind.
job_processes() {
  left=$1/left confined=$1/confined
  shift
  section
  if [ $# -gt 0 ] && [ -e "$confined" ]; then
    pids_in_sandbox AGENT
  else
    for pid; do kill -0 "$pid" && echo "$pid"; done
  fi
  section
  [ ! -s "$left" ] || head -n 100 "$left"
} 2>/dev/null

# read_part FILE OFFSET LENGTH: prints two sections, the file's size and the bytes.
read_part() {
  size=0
  [ -f "$1" ] && size=$(wc -c <"$1")
  printf %s "$mark$size$mark"
  [ "$size" -le "$2" ] || tail -c "+$(($2 + 1))" "$1" | head -c "$3"
} 2>/dev/null

# open_within FILE FOLDER...: opens the file as $opened, and fails unless it really lies in one of the folders. What was
# opened is checked, and not its name, so that a link cannot be put in its place meanwhile. It needs /proc.
open_within() {
  opened=/proc/self/fd/7
  [ -f "$1" ] && command exec 7<"$1" && real=$(readlink "$opened") || return
  shift
  for folder; do case $real/ in "$folder"/*) return 0 ;; esac; done
  return 1
}

# read_part_within FILE OFFSET LENGTH FOLDER...: like read_part, but a file outside those folders is empty.
read_part_within() (
  file=$1 offset=$2 length=$3
  shift 3
  open_within "$file" "$@" || opened=
  read_part "$opened" "$offset" "$length"
) 2>/dev/null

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

# locate PATH...: prints a section for each path: "d" for a folder or "f" for anything else, and its real path; or nothing.
locate() {
  for path; do
    section
    [ -e "$path" ] || continue
    if [ -d "$path" ]; then printf d; else printf f; fi
    readlink -f -- "$path" || fail "could not resolve $path"
  done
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
