# Gives a confined agent a git folder of its own, and afterwards takes its work back into the real one.
# Both functions run outside the sandbox, beside the files, while nothing runs inside. Each is safe to run twice.
#
# STORE is a folder that the agent cannot write. It holds:
#   git/     the agent's git folder, which is mounted over the real one
#   real/    where the real one is mounted instead, read-only, if it has the objects
#   before/  what the agent was given
#
# All that is in git/ afterwards is untrusted. No git ever reads its config, its hooks or its alternates.

# The files of a merge, a rebase or the like that is in progress. Left out are those that name a program or a ref to change,
# such as `strategy`, `update-refs` and `refs-to-delete`.
OWN_GIT_STATE='ORIG_HEAD MERGE_HEAD MERGE_MSG MERGE_MODE MERGE_AUTOSTASH SQUASH_MSG CHERRY_PICK_HEAD REVERT_HEAD REBASE_HEAD
  BISECT_START BISECT_LOG BISECT_TERMS BISECT_NAMES BISECT_EXPECTED_REV BISECT_ANCESTORS_OK'
OWN_GIT_FOLDERS='rebase-merge rebase-apply sequencer'
OWN_GIT_STEPS='head-name onto orig-head git-rebase-todo done msgnum end interactive message author-script amend stopped-sha
  patch autostash quiet verbose signoff current-fixups message-squash message-fixup drop_redundant_commits
  keep_redundant_commits next last applying rebasing final-commit msg info keep messageid scissors sign threeway utf8
  quoted-cr abort-safety original-commit head todo opts'

own_git() {
  git -c core.hooksPath=/dev/null -c core.fsmonitor=false -c gc.auto=0 -c maintenance.auto=false "$@"
}

# own_git_locate WORK_TREE STORE
own_git_locate() {
  unset GIT_WORK_TREE GIT_INDEX_FILE GIT_COMMON_DIR GIT_OBJECT_DIRECTORY CDPATH
  export LC_ALL=C GIT_NO_REPLACE_OBJECTS=1
  cd "$1" || return
  own=$2/git before=$2/before real=$1/.git
  if [ -f .git ]; then
    IFS= read -r real <.git
    real=${real#gitdir: }
  fi
  cd -P "$real" || return
  real=$PWD
  # A clone's other branches and its stash are its own. A worktree shares those, so the agent's are kept apart.
  branches=refs/heads stash=$real
  if [ -f commondir ]; then
    IFS= read -r common <commondir
    cd -P "$common" || return
    branches=refs/worktree/own stash=$real/fleet-stash
  fi
  common=$PWD
  cd "$1" || return
  export GIT_DIR="$real"
}

# own_git_format COMMIT: prints the start of a config for a repository with such ids.
own_git_format() {
  printf '[core]\nrepositoryFormatVersion = 1\nbare = false\n'
  [ ${#1} = 40 ] || printf '[extensions]\nobjectFormat = sha256\n'
}

# open_own_git WORK_TREE STORE BRANCH
# Prints the real git folder and the one that has the objects, for `mountsOfOwnGit`.
open_own_git() (
  [ ! -e "$2" ] || close_own_git "$1" "$2" || exit
  own_git_locate "$1" "$2" || exit
  [ "$real" = "$common" ] && shown=$2/real || shown=$common
  umask 077
  mkdir -p "$own/objects/info" "$own/refs/heads" "$own/logs/refs" "$own/info" "$before" "$2/real" || exit

  own_git_give_refs &
  refsJob=$!
  own_git_give_files "$shown"
  given=$?
  wait $refsJob && [ $given = 0 ] || exit 1

  # This file says that the folder is whole.
  echo "refs/heads/$3" >"$before/branch" || exit
  printf '%s\n%s\n' "$real" "$common"
)

own_git_give_refs() {
  own_git for-each-ref --format='%(objectname) %(refname)' >"$before/refs" &&
    awk '$2 == "refs/stash" { next }
      sub(/^refs\/worktree\/own\//, "refs/heads/", $2) && ($2 in seen) { next }
      { seen[$2]; print }' "$before/refs" >"$own/packed-refs"
}

# own_git_give_files SHOWN: SHOWN is where the agent sees the git folder that has the objects.
own_git_give_files() {
  shown=$1
  tips=$(own_git rev-parse HEAD --symbolic-full-name HEAD) || return
  commit=${tips%%[!0-9a-f]*} head=${tips#*[!0-9a-f]}
  [ "$head" = HEAD ] && head=$commit || head="ref: $head"
  echo "$head" >"$own/HEAD" || return

  echo "$shown/objects" >"$own/objects/info/alternates" || return
  case $shown in *[\\\"]*) quoted=$(printf %s "$shown" | sed 's/[\\"]/\\&/g') ;; *) quoted=$shown ;; esac
  {
    printf '[include]\npath = "%s/config"\n' "$quoted"
    own_git_format "$commit"
    # The keys that sign are hidden inside.
    printf '[core]\nsplitIndex = false\nfsmonitor = false\n[commit]\ngpgSign = false\n[tag]\ngpgSign = false\n'
    printf '[gc]\nauto = 0\n[maintenance]\nauto = false\n[lfs]\nstorage = lfs\n'
    [ ! -f "$real/config.worktree" ] || printf '[extensions]\nworktreeConfig = true\n'
  } >"$own/config" || return
  ln -s "$shown/hooks" "$own/hooks" || return

  set --
  for name in index config.worktree git-crypt crypt $OWN_GIT_STATE $OWN_GIT_FOLDERS; do
    [ ! -e "$real/$name" ] || set -- "$@" "$real/$name"
  done
  for path in "$real"/sharedindex.* "$common/shallow"; do [ ! -e "$path" ] || set -- "$@" "$path"; done
  [ $# = 0 ] || cp -Rp "$@" "$own" || return
  set --
  for path in "$common/info/exclude" "$common/info/attributes" "$real/info/sparse-checkout"; do
    [ ! -f "$path" ] || set -- "$@" "$path"
  done
  [ $# = 0 ] || cp "$@" "$own/info" || return
  if [ -f "$real/logs/HEAD" ]; then cp "$real/logs/HEAD" "$own/logs"; else : >"$own/logs/HEAD"; fi || return
  if [ -s "$stash/logs/refs/stash" ]; then
    cp "$stash/logs/refs/stash" "$own/logs/refs" && awk 'END { print $2 }' "$own/logs/refs/stash" >"$own/refs/stash" || return
  fi
}

# close_own_git WORK_TREE STORE
# If the agent's commits cannot be taken, it fails once, and keeps its git folder beside STORE. The files are never changed.
close_own_git() (
  [ -e "$2" ] || exit 0
  chmod -R u+rwX "$2"
  if [ -s "$2/before/branch" ]; then
    own_git_take "$1" "$2"
    case $? in
      0) rm "$2/before/branch" || exit ;;
      3)
        kept=$2+kept-$(date +%s)
        mv "$2" "$kept" && echo "Its git folder is kept in $kept, and its files are still in the workspace." >&2
        exit 1
        ;;
      *) exit 1 ;;
    esac
  fi
  rm -rf "$2"
)

# Exits with 3 if the agent's git folder is at fault, and with 1 if another try may succeed.
own_git_take() (
  own_git_locate "$1" "$2" || exit 1
  IFS= read -r branch <"$before/branch"
  view=$2/view
  find "$own" ! -type f ! -type d -exec rm -f {} + && rm -rf "$view" "$own/objects/info" && mkdir "$view" || exit 1

  # The view is a repository with the agent's refs and objects, and a config of ours.
  IFS=' ' read -r commit name <"$before/refs"
  own_git_format "$commit" >"$view/config" || exit 1
  ln -s "$own/refs" "$own/objects" "$own/packed-refs" "$common/shallow" "$view" && cp "$own/HEAD" "$view" || exit 3
  mkdir "$own/objects/info" && echo "$common/objects" >"$own/objects/info/alternates" || exit 3
  viewed() { own_git --git-dir="$view" "$@"; }
  viewed for-each-ref --format='%(objectname) %(refname)' refs/heads refs/bisect >"$view/all" || exit 3
  head=$(viewed rev-parse --verify --quiet 'HEAD^{commit}')
  current=$(viewed symbolic-ref --quiet HEAD)

  own_git_choose_refs >"$view/updates" && own_git_choose_files && own_git_check_index || exit 1
  own_git_take_objects || exit
  own_git_take_lfs && own_git_take_refs && own_git_take_files || exit 1
)

# Prints the changes for `update-ref --stdin`: the agent's other branches and its bisect. A branch of the user's is never one.
own_git_choose_refs() {
  awk -v branch="$branch" -v branches="$branches/" '
    FILENAME == ARGV[1] { old[$2] = $1; next }
    $2 == branch { next }
    {
      if (branches != "refs/heads/" && $2 ~ /^refs\/heads\// && old[$2] == $1) next
      sub(/^refs\/heads\//, branches, $2)
      kept[$2]
      if (old[$2] != $1) print "update", $2, $1
    }
    END {
      for (ref in old)
        if (old[ref] != "" && ref != branch && !(ref in kept) && (index(ref, branches) == 1 || ref ~ /^refs\/bisect\//))
          print "delete", ref
    }' "$before/refs" "$view/all"
}

# Copies the reflogs and the state of a command in progress into $view/files.
own_git_choose_files() {
  files=$view/files
  mkdir "$files" || return
  for name in $OWN_GIT_STATE; do [ ! -f "$own/$name" ] || cat "$own/$name" >"$files/$name" || return; done
  for folder in $OWN_GIT_FOLDERS; do
    [ -d "$own/$folder" ] || continue
    mkdir "$files/$folder" || return
    for path in "$own/$folder"/*; do
      name=${path##*/}
      case $name in *[!0-9]*) isKnown= ;; *) isKnown=yes ;; esac
      for step in $OWN_GIT_STEPS; do [ "$name" != "$step" ] || isKnown=yes; done
      [ -f "$path" ] && [ -n "$isKnown" ] || continue
      # The operator may go on with the command, outside the sandbox.
      case $name in
        *todo) sed -n -E '/^(pick|revert|reword|edit|squash|fixup|drop|break|noop|label|reset|merge|[presfdbltm])( |$)/p' "$path" ;;
        opts) echo '[options]' && sed -n -E '/^[[:space:]]*(no-commit|edit|signoff|record-origin|allow-[a-z-]+|mainline) = [a-z0-9]+$/p' "$path" ;;
        head-name) [ "$(cat "$path")" = "$branch" ] && echo "$branch" || echo 'detached HEAD' ;;
        *) cat "$path" ;;
      esac >"$files/$folder/$name" || return
    done
    [ "$folder" != rebase-apply ] || : >"$files/$folder/apply-opt" || return
  done
  for name in HEAD refs/stash; do
    [ ! -f "$own/logs/$name" ] ||
      sed -n -E "/^[0-9a-f]{${#commit}} [0-9a-f]{${#commit}} /p" "$own/logs/$name" >"$view/log-${name#refs/}" || return
  done
}

# Leaves the agent's index in $view/index, unless it is unreadable or has a path that leads out of the files.
own_git_check_index() {
  : >"$view/staged"
  [ -f "$own/index" ] || return 0
  cmp -s "$own/index" "$real/index" && isSameIndex=yes && return
  cat "$own/index" >"$view/index" && touch -r "$own/index" "$view/index" || return
  if ! viewed -c core.quotePath=true ls-files --stage >"$view/entries" 2>/dev/null ||
    cut -f 2- "$view/entries" | grep -Eiq '(^"?|/)(\.|\.\.|\.git|)(/|"?$)'; then
    rm "$view/index"
    return
  fi
  own_git -c core.quotePath=true ls-files --stage >"$view/old-entries" &&
    awk 'FILENAME == ARGV[1] { old[$2]; next } $1 != 160000 && !($2 in old) { print $2 }' \
      "$view/old-entries" "$view/entries" >"$view/staged"
}

# The objects pass through a pack, so git computes each id anew, and checks each object and what it refers to.
own_git_take_objects() {
  tip=$(awk -v branch="$branch" '$2 == branch { print $1 }' "$view/all")
  {
    echo "$head $tip"
    cat "$view/updates" "$view/staged"
    find "$view" -type f \( -name 'log-*' -o -path "$view/files/*" \) -exec cat {} +
  } | tr -cs 0-9a-f '\n' | grep -Ex ".{${#commit}}" | sort -u |
    viewed cat-file --batch-check='%(objectname)' | sed '/ /d' >"$view/wanted"
  own_git for-each-ref --format='^%(objectname)' >>"$view/wanted" || return 1
  # A partial clone lacks objects by design.
  strict=--strict missing=error
  if own_git config --get-regexp '^(remote\..*\.promisor|extensions\.partialclone)$' >/dev/null; then
    strict= missing=allow-any
  fi
  viewed pack-objects --quiet --revs --local --missing=$missing --window=0 --stdout <"$view/wanted" >"$view/pack" || return 3
  own_git unpack-objects -q $strict <"$view/pack" || return 3
  # An object that the agent has stored under a wrong id is missing now.
  { echo "$head"; echo "$tip"; awk '{ print $3 }' "$view/updates"; cat "$view/staged"; } | sed '/^$/d' >"$view/tips"
  own_git rev-list --quiet --objects --missing=$missing --stdin --not --all <"$view/tips" || return 3
}

own_git_take_lfs() {
  [ -d "$own/lfs/objects" ] || return 0
  storage=$(own_git config lfs.storage) || storage=lfs
  case $storage in /*) ;; *) storage=$common/$storage ;; esac
  for path in "$own"/lfs/objects/??/??/*; do
    [ -f "$path" ] && [ ! -e "$storage/${path#"$own"/lfs/}" ] || continue
    id=$(sha256sum <"$path") || return
    id=${id%% *}
    target=$storage/objects/$(echo "$id" | sed -E 's,(..)(..).*,\1/\2/&,')
    [ ! -e "$target" ] || continue
    mkdir -p "${target%/*}" && cat "$path" >"$target.$$" && mv "$target.$$" "$target" || return
  done
}

own_git_take_refs() {
  # A branch `a` has to be gone before `a/b` can be made.
  if [ -s "$view/updates" ]; then
    for verb in delete update; do sed -n "/^$verb /p" "$view/updates" | own_git update-ref --no-deref --stdin || return; done
  fi
  old=$(awk -v branch="$branch" '$2 == branch { print $1 }' "$before/refs")
  now=$(own_git rev-parse --verify --quiet "$branch")
  if [ -n "$tip" ] && [ "$tip" != "$old" ] && [ "$tip" != "$now" ]; then
    # If the operator has moved the branch meanwhile, the work stays on a detached HEAD, and the runner saves both.
    if [ "$now" = "$old" ]; then own_git update-ref -m 'fleet: commits of a confined agent' "$branch" "$tip" "$old" || return
    else current=; fi
  fi
  if [ -z "$head" ]; then return 0
  elif [ "$current" = "$branch" ]; then own_git symbolic-ref HEAD "$branch"
  else own_git update-ref --no-deref HEAD "$head"; fi
}

own_git_take_files() {
  (cd "$real" && rm -rf $OWN_GIT_STATE $OWN_GIT_FOLDERS) && cp -R "$files/." "$real" || return
  if [ -f "$view/index" ]; then cp -p "$view/index" "$real/index.own" && mv "$real/index.own" "$real/index"
  elif [ -z "${isSameIndex-}" ]; then rm -f "$real/index.lock" && own_git read-tree HEAD; fi || return
  [ ! -f "$view/log-HEAD" ] || { mkdir -p "$real/logs" && cat "$view/log-HEAD" >"$real/logs/HEAD"; } || return
  [ "$real" = "$common" ] && names='sparse-checkout exclude' || names=sparse-checkout
  for name in $names; do
    [ ! -f "$own/info/$name" ] || [ ! -f "$real/info/$name" ] || cat "$own/info/$name" >"$real/info/$name" || return
  done

  if [ -s "$view/log-stash" ] && [ -d "$stash/refs" ]; then
    own_git --git-dir="$stash" update-ref refs/stash "$(awk 'END { print $2 }' "$view/log-stash")" &&
      mkdir -p "$stash/logs/refs" && cat "$view/log-stash" >"$stash/logs/refs/stash"
  elif [ -s "$stash/logs/refs/stash" ]; then
    own_git --git-dir="$stash" update-ref -d refs/stash
  fi
}
