#!/bin/sh
# Stands in for Claude Code, and leaves its own marks of what it did. Its prompt is: STEPS PAUSE ENDING DAEMON GIT
read -r steps pause ending daemon git
mark() { echo "$WORKER_ID $FLEET_ATTEMPT $*" >>"$CHAOS_DIR/marks"; }

# The daemon inherits this lock, so it also tells of one that outlived an earlier attempt.
exec 9>"$CHAOS_DIR/lock-$WORKER_ID"
flock -n 9 || mark overlap
mark start $$
if [ "$daemon" = daemon ]; then
  setsid sleep 600 >/dev/null 2>&1 &
  mark daemon $!
fi

echo '{"type":"system","subtype":"init","session_id":"chaos","model":"claude-sonnet-4-6"}'
for step in $(seq "$steps"); do
  # 1,000 output tokens cost $0.015.
  echo '{"type":"assistant","message":{"id":"'"$FLEET_ATTEMPT-$step"'","model":"claude-sonnet-4-6","content":[],"usage":{"output_tokens":1000}}}' || exit 1
  mark spent "$step"
  sleep "$pause"
done

# The fleet lies in the project in which the agent works. Agents run git side by side, so a command may fail.
case $git in
  commits) git add -A && git commit -qm Work ;;
  commits-journal) git add --force "$FLEET_ROOT/logs/events.jsonl" && git commit -qm Journal ;;
  resets) git reset -q --hard ;;
  stashes) git stash -q ;;
  cleans) git clean -qfx "$FLEET_ROOT/logs/events.jsonl" ;;
esac >/dev/null 2>&1

result='{"type":"result","subtype":"success","is_error":'
case $ending in
  succeeds) mark succeeded && echo "${result}false}" ;;
  fails) echo "${result}true}" && exit 1 ;;
  lies) echo "${result}false}" && exit 1 ;;
  vanishes) exit 0 ;;
esac
