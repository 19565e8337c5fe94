#!/bin/sh
# npm runs this after an install in a clone, before a pack, and twice for an install from a git URL.
set -eu
cd "$(dirname "$0")/.."

# For a git URL, npm runs `npm install` in a temporary clone, and lets that inherit --global. So instead of installing
# the development tools, it links the clone into the global folder, and the package would be unpacked through that link
# and deleted with the clone. The link has to be a folder again. `bundleDependencies` in package.json does the rest: it
# makes npm unpack this package before its dependencies, which would be lost in the swap otherwise.
target="${npm_config_global_prefix:-}/lib/node_modules/${npm_package_name:-}"
if [ -n "${_PACOTE_NO_PREPARE_:-}" ] && [ -L "$target" ] && [ "$(cd "$target" && pwd -P)" = "$(pwd -P)" ]; then
  rm "$target"
  mkdir "$target"
  # The second run builds.
  exit 0
fi

if [ ! -x node_modules/.bin/tsx ]; then
  npm install --global=false --location=project --prefix "$PWD" --include=dev --no-dry-run \
    --no-save --ignore-scripts --no-audit --no-fund --loglevel=error >&2
fi
node_modules/.bin/tsx scripts/build.ts
