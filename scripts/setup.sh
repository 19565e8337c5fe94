#!/bin/sh
# Installs what the tests and the demo need, unless it is there already, and builds the package.
# --no-agents leaves out the agent CLIs. --unit does too, and does not ask for tmux.
# --current installs the CLIs of test/agents/current instead, which need Node 22.19 or newer.
set -eu
cd "$(dirname "$0")/.."

if [ "${1:-}" != --unit ] && ! command -v tmux >/dev/null 2>&1; then
  case "$(uname)" in
    Darwin) line="brew install tmux" ;;
    *) line="sudo apt-get install tmux   (Fedora: sudo dnf install tmux)" ;;
  esac
  echo "tmux is not installed. Install it with: $line" >&2
  exit 1
fi

# The stamp is a copy of the lockfile that the folder was installed from. `npm ci` would refuse the agents' lockfile,
# since one CLI names optional packages that cannot be fetched.
install() {
  # A link leads to the folder of another checkout, which is not ours to change.
  [ -L "$1/node_modules" ] && return
  cmp -s "$1/package-lock.json" "$1/node_modules/.installed-lock" && return
  echo "Installing $2..." >&2
  (cd "$1" && npm install --no-save --ignore-scripts --no-audit --no-fund --loglevel=error >&2 && eval "$3")
  cp "$1/package-lock.json" "$1/node_modules/.installed-lock"
}

install . "the dependencies" :
if [ $# -eq 0 ]; then
  # Of all the install scripts only those of Claude Code and OpenCode are needed: each links the native binary into place.
  install test/agents "the pinned agent CLIs" \
    "node node_modules/@anthropic-ai/claude-code/install.cjs && node node_modules/opencode-ai/postinstall.mjs"
elif [ "$1" = --current ]; then
  install test/agents/current "the current agent CLIs" :
fi
if [ "${1:-}" = --unit ]; then npm run --silent build -- --no-types; else npm run --silent build; fi
