#!/bin/sh
set -eu
cd "$(dirname "$0")/.."

case " $* " in
  *" --live "*) sh scripts/setup.sh --no-agents ;;
  *) sh scripts/setup.sh ;;
esac
# One process, so that a signal reaches the code that cleans up.
exec node --import tsx scripts/demo.ts "$@"
