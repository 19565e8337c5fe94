#!/bin/sh
# Runs fleet and the CLIs of test/agents/current on a Node that is new enough for them. Arguments go to vitest.
# That Node is $FLEET_TEST_NODE, or the one on PATH, or one that micromamba installs from conda-forge.
set -eu
cd "$(dirname "$0")/.."

MINIMUM=22.19
OWN=$PWD/test/agents/current/.node

is_new_enough() {
  "$1" -e 'process.exit(process.versions.node.localeCompare(process.argv[1], "en", { numeric: true }) < 0 ? 1 : 0)' \
    "$MINIMUM" 2>/dev/null
}

fail() {
  echo "$1" >&2
  exit 1
}

if [ -n "${FLEET_TEST_NODE:-}" ]; then
  node=$FLEET_TEST_NODE
  is_new_enough "$node" || fail "FLEET_TEST_NODE must be the path of Node $MINIMUM or newer, which $node is not."
elif is_new_enough node; then
  node=node
elif is_new_enough "$OWN/bin/node"; then
  node=$OWN/bin/node
elif command -v micromamba >/dev/null 2>&1; then
  echo "Installing Node 24 in $OWN..." >&2
  rm -rf "$OWN"
  micromamba create --quiet --yes --prefix "$OWN" --override-channels --channel conda-forge nodejs=24 >&2
  node=$OWN/bin/node
else
  fail "These tests need Node $MINIMUM or newer. Put one on PATH, set FLEET_TEST_NODE to its path, or install micromamba, which can fetch one."
fi

PATH=$("$node" -p 'path.dirname(process.execPath)'):$PWD/node_modules/.bin:$PATH
echo "Testing on Node $(node --version)." >&2
sh scripts/setup.sh --current
exec vitest run --config test/agents/vitest.config.mts "$@"
