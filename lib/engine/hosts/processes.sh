# The part of the shell on a host that finds and ends processes. It is read before remote.sh.
# A process is recognised by a variable that it inherited, because its pid may have been reused.

has_proc() { [ -r /proc/self/environ ]; }

# Prints the pid, parent, group and state of every process.
processes() {
  if has_proc; then
    cat /proc/[0-9]*/stat | LC_ALL=C sed -n 's/^\([0-9]*\) (.*) \(.\) \([0-9]*\) \([0-9]*\) .*/\1 \3 \4 \2/p'
  else
    ps -A -o pid= -o ppid= -o pgid= -o state=
  fi
} 2>/dev/null

# marked KIND: prints the pids of the processes that have FLEET_FAR_<KIND>=$token, or are remembered as that kind. KIND is
# a regular expression.
marked() {
  if has_proc; then
    LC_ALL=C grep -lE "FLEET_FAR_($1)=$token" /proc/[0-9]*/environ | cut -d / -f 3
  else
    ps -AEww -o pid= -o command= | LC_ALL=C awk "/FLEET_FA[R]_($1)=$token/ { print \$1 }"
    remembered "$1"
  fi
} 2>/dev/null

# family PID...: prints the given pids, their descendants, and the members of groups that they lead or have led.
family() {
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

# tree KIND [PID...]: prints the family of the marked and the given pids.
tree() {
  kind=$1
  shift
  # shellcheck disable=SC2046
  family "$@" $(marked "$kind")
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
# shellcheck disable=SC2086
kill_tree() {
  rounds=0 members=
  while [ $rounds -lt 50 ] && signal_tree KILL "$@" $members; do rounds=$((rounds + 1)); done
}

# Sends TERM, and after at most two seconds KILL.
# shellcheck disable=SC2086
end_tree() {
  signal_tree TERM "$@" || return 0
  for _ in 1 2; do [ -z "$(tree "$1" $members)" ] || sleep 1; done
  kill_tree "$1" $members
}

# in_sandbox PID process|group: prints the process to signal inside the bubblewrap PID: the leader of the group there, or the
# program itself. Orphans are children of the leader too, and the program is the second process of its namespace.
in_sandbox() {
  leader=$(processes | awk -v outer="$1" '$2 == outer && $1 == $3 { print $1 }')
  [ -n "$leader" ] || return
  [ "$2" = group ] && echo "$leader" && return
  for child in $(processes | awk -v leader="$leader" '$2 == leader { print $1 }'); do
    grep -q '^NSpid:.*[[:space:]]2$' "/proc/$child/status" && echo "$child" && return
  done
  return 1
} 2>/dev/null

# pids_in_sandbox KIND: prints the pids that the processes of that kind have inside their sandbox.
pids_in_sandbox() {
  for member in $(tree "$1"); do cat "/proc/$member/status"; done | awk '$1 == "NSpid:" && NF > 2 { print $3 }'
} 2>/dev/null

# left_by_shells PID: prints the arguments of each process of the agent PID that a shell started with `&` and left behind.
# It is still in the group of that shell, which has exited. The CLI's helpers are in the CLI's group, and a daemon leads a
# group of its own.
# shellcheck disable=SC2046
left_by_shells() {
  set -- "$1" $(tree AGENT)
  [ $# -gt 1 ] || return 0
  processes | awk -v cli="$1" -v members=" $* " '
    $4 !~ /^Z/ { group[$1] = $3 }
    END { for (pid in group) if (index(members, " " pid " ") && group[pid] != cli && !(group[pid] in group)) print pid }' |
    while read -r pid; do
      if has_proc; then cat "/proc/$pid/cmdline"; else ps -ww -o command= -p "$pid"; fi | head -c 1000 | LC_ALL=C tr '\000\n' '  '
      echo
    done
} 2>/dev/null

# Without /proc, as on macOS, `ps` hides the variables of the system's own programs, such as sh and sleep. So there the
# attempt's processes are also remembered in a file, each with its kind, its pid and its start time.

start_times='LC_ALL=C TZ=UTC0 ps -o pid= -o lstart='

# remembered KIND: prints the pids of the remembered processes of that kind that still exist.
remembered() {
  eval "$start_times -A" | known="$attempt/known" awk -v kinds="^($1)\$" '
    BEGIN { while ((getline <ENVIRON["known"]) > 0) if ($1 ~ kinds) { $1 = ""; known[$0] } }
    { $1 = $1 }
    (" " $0) in known { print $1 }'
} 2>/dev/null

# remember KIND PID...: a process keeps the kind that it got first.
remember() {
  has_proc || [ $# = 1 ] || eval "$start_times -A" | known="$attempt/known" awk -v kind="$1" -v pids=" $* " '
    BEGIN { while ((getline <ENVIRON["known"]) > 0) { $1 = ""; known[$0] } }
    { $1 = $1 }
    index(pids, " " $1 " ") && !((" " $0) in known) { print kind, $0; fflush() }' >>"$attempt/known"
} 2>/dev/null

# remembering_itself KIND: prints the first line of a job's script, with which the job's own process is remembered.
remembering_itself() {
  has_proc || printf '%s\n' "echo $1 \$($start_times -p \$\$) >>\"\$FLEET_JOB/../known\""
}

# Remembers what the jobs have started since the last call. Those seen then may have left a group behind.
# shellcheck disable=SC2046,SC2086
follow_jobs() {
  has_proc && return
  seen_of_agent=$(family $seen_of_agent $(remembered AGENT))
  seen_of_steps=$(family $seen_of_steps $(remembered STEP))
  remember AGENT $seen_of_agent
  remember STEP $seen_of_steps
}

# Prints the processes whose parent exited before anyone saw them. Such a process counts as the attempt's if its variables
# are hidden, it has no terminal, it is younger than the watchdog, and it works in the worker's own folder on an SSH host.
strays() (
  case $attempt in */attempts/*) ;; *) exit ;; esac
  is_watched && cd "${attempt%/attempts/*}" && own=$(pwd -P) && cd / || exit
  pids=$(ps -AEww -o pid= -o ppid= -o tty= -o etime= -o command= | LC_ALL=C awk -v watchdog="$watchdog" '
    { n = split($4, t, /[-:]/); age[$1] = t[n] + 60 * t[n - 1] + 3600 * t[n - 2] + 86400 * t[n - 3] }
    $2 == 1 && $3 ~ /^\?/ && !/ PATH=/ { orphans[$1] }
    END { for (pid in orphans) if (age[pid] <= age[watchdog]) { printf "%s%s", comma, pid; comma = "," } }')
  [ -n "$pids" ] || exit
  PATH=$PATH:/usr/sbin lsof -a -p "$pids" -d cwd -Fpn | own=$own awk '
    /^p/ { pid = substr($0, 2) }
    index($0 "/", "n" ENVIRON["own"] "/") == 1 { print pid }'
) 2>/dev/null

# remember_job KIND [PID]: remembers all that the running or just ended job has started. PID is the job's own process.
# shellcheck disable=SC2046,SC2086
remember_job() {
  has_proc && return
  follow_jobs
  remember "$1" $(family $2 $(strays))
}
