#!/usr/bin/env bash
# Runs a simulation in shards under GNU parallel, and prints the merged result as JSON.
set -euo pipefail

usage() {
  cat <<'END'
usage: sweep-parallel.sh DIR SHARDS [arguments of csa simulate] > result.json

The shards and the job log are kept in DIR, and the same command goes on from them.
  PARALLEL  options for GNU parallel, such as "--jobs 4"
  CSA       the csa command (the one that came with this script)
END
}
case ${1-} in -h | --help) usage && exit ;; esac
[[ -n ${1-} && ${2-} =~ ^[1-9][0-9]*$ ]] || { usage >&2 && exit 2; }
[[ $2 =~ ^(.{1,4}|10000)$ ]] || { echo "sweep-parallel.sh: $2 shards are more than the limit of 10000" >&2 && exit 2; }
command -v parallel >/dev/null || { echo "sweep-parallel.sh: GNU parallel is not installed" >&2 && exit 2; }

directory=$1 shards=$2
shift 2
for argument; do
  [[ ${argument%%=*} != --output ]] || { echo "sweep-parallel.sh: the result is printed, so --output has no use" >&2 && exit 2; }
done
csa=${CSA:-$(dirname "$(realpath "$0")")/../dist/src/cli/main.js}
mkdir -p -- "$directory"

# Pass whole quoted commands. In a template, parallel would expand the braces of a scheme such as x^{2}.
files=() commands=()
for ((shard = 1; shard <= shards; shard++)); do
  files+=("$directory/shard-$shard-of-$shards.json")
  commands+=("$(printf '%q ' "$csa" simulate --threads 1 "$@" --shard "$shard/$shards" --output "${files[-1]}" --resume)")
done
printf '%s\n' "${commands[@]}" |
  PARALLEL_SHELL=bash parallel --halt soon,fail=1 --joblog "$directory/jobs.log" \
    --results "$directory/shard-{#}/" >/dev/null || {
  status=$?
  # parallel keeps each shard's messages in a file, and failed shards usually print the same one.
  find "$directory"/shard-* -name stderr -exec cat {} + | sort -u >&2
  exit "$status"
}
"$csa" merge --json -- "${files[@]}"
