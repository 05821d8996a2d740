#!/usr/bin/env bash
# Submits a simulation to Slurm as a job array of shards, and a job that merges them when all have ended.
# Both jobs run this same script, which then finds its role in its first argument.
set -euo pipefail

usage() {
  cat <<'END'
usage: sweep-slurm.sh DIR SHARDS [arguments of csa simulate]

Shards, logs and result.json go to DIR, which every node must see. Prints the merge job's id.
SHARDS is at most 10000, and below the cluster's MaxArraySize, which is 1001 unless it was changed.
  CPUS      the CPUs to ask for, and so the threads, for each shard (1)
  ONLY      the shards to go on with, as csa merge names them, such as "2, 5-9" (all)
  SBATCH_*  sbatch's own settings, such as SBATCH_PARTITION and SBATCH_TIMELIMIT
  CSA       the csa command (the one that came with this script)
END
}

# A job that is pre-empted, requeued or submitted again resumes from its file.
shard_job() {
  local csa=$1 directory=$2 shards=$3 shard=$SLURM_ARRAY_TASK_ID
  shift 3
  exec "$csa" simulate --threads "${SLURM_CPUS_PER_TASK:-1}" "$@" --shard "$shard/$shards" \
    --output "$directory/shard-$shard-of-$shards.json" --resume
}

merge_job() {
  local csa=$1 directory=$2 files=("$2"/shard-*-of-"$3".json)
  [ -e "${files[0]}" ] || { echo "sweep-slurm.sh: no shard was written: see the shards' logs" >&2 && exit 1; }
  "$csa" merge --output "$directory/result.json" "${files[@]}"
}

# Files from an earlier sweep must not be mistaken for results of this one.
set_aside() {
  local file
  for file; do [ ! -e "$file" ] || mv -- "$file" "$file.previous"; done
}

refuse() {
  echo "sweep-slurm.sh: $1" >&2
  exit 2
}

submit() {
  [[ -n ${1-} && ${2-} =~ ^[1-9][0-9]*$ ]] || { usage >&2 && exit 2; }
  [[ $2 =~ ^(.{1,4}|10000)$ ]] || refuse "$2 shards are more than the limit of 10000"
  [[ ${CPUS:=1} =~ ^[1-9][0-9]{0,2}$ && $CPUS -le 256 ]] || refuse "CPUS must be a number from 1 to 256"
  local argument
  for argument in "${@:3}"; do
    [[ ${argument%%=*} != --output ]] || refuse "the result goes to DIR, so --output has no use"
  done
  command -v sbatch >/dev/null || refuse "sbatch is not installed"
  local script directory shards=$2 only=${ONLY:-1-$2} csa logs array merge
  script=$(realpath "$0")
  csa=${CSA:-$(dirname "$script")/../dist/src/cli/main.js}
  # Report bad arguments once here, instead of in every job's log. This trial shard has at most one frame.
  "$csa" simulate "${@:3}" --threads 1 --frames 1 --shard 1/10000 >/dev/null
  mkdir -p -- "$1"
  directory=$(realpath -- "$1")
  logs=${directory//%/%%}
  shift 2
  # Hold the jobs until the old files are removed. If Slurm refuses the jobs, the old files are kept.
  array=$(sbatch --parsable --hold --job-name=csa-shard --array="${only// /}" --cpus-per-task="$CPUS" \
    --output="$logs/shard-%a.log" "$script" --shard-job "$csa" "$directory" "$shards" "$@") || {
    ((shards <= 1000)) || echo "sweep-slurm.sh: SHARDS must be below MaxArraySize: see scontrol show config" >&2
    exit 1
  }
  # With SBATCH_CLUSTERS, sbatch answers "id;cluster", and the other commands must ask that cluster too.
  [[ $array != *\;* ]] || export SLURM_CLUSTERS=${array#*;}
  array=${array%%;*}
  merge=$(sbatch --parsable --job-name=csa-merge --dependency="afterany:$array" --output="$logs/merge.log" \
    "$script" --merge-job "$csa" "$directory" "$shards") || {
    scancel "$array"
    exit 1
  }
  set_aside "$directory"/result.json
  [ -n "${ONLY-}" ] || set_aside "$directory"/shard-*-of-"$shards".json
  scontrol release "$array"
  echo "$merge"
}

case ${1-} in
  -h | --help) usage ;;
  --shard-job) shard_job "${@:2}" ;;
  --merge-job) merge_job "${@:2}" ;;
  *) submit "$@" ;;
esac
