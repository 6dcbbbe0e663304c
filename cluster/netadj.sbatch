#!/bin/bash
# Runs a netadj command and its workers in one Slurm job, which requeues itself until the run ends:
#
#     sbatch --ntasks=64 --time=04:00:00 netadj.sbatch adjust project.toml --out /scratch/run
#
# The command is adjust, plan, resume or combine. Each task is a worker, on any number of nodes.
# Options of sbatch go before the script's name, and override these.
#SBATCH --job-name=netadj
#SBATCH --ntasks=4
#SBATCH --mem-per-cpu=2G
#SBATCH --time=01:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=netadj-%j.log

say() {
    echo "netadj.sbatch: $*" >&2
}

# Slurm sends USR1 before the time limit, and TERM for scancel.
signal='' pid=''
stop() {
    [[ $signal == TERM ]] || signal=$1
    [[ -z $pid ]] || kill -TERM "$pid" 2>/dev/null
}
trap 'say "the time limit is near"; stop USR1' USR1
trap 'stop TERM' TERM

# If netadj is not on the PATH from which you submit, load its module or environment here.

if [[ -z $SLURM_JOB_ID || ! $1 =~ ^(adjust|plan|resume|combine)$ ]]; then
    say "usage: sbatch [OPTION...] netadj.sbatch adjust|plan|resume|combine ARGUMENT..."
    exit 2
fi
# One element of an array has the number of the whole.
job=${SLURM_ARRAY_JOB_ID:+${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID}
job=${job:-$SLURM_JOB_ID}
requeued=${SLURM_RESTART_COUNT:-0}

# Find the folder of results, and whether the command says where its workers run.
words=("$1") out='' has_engine='' restart='' option=''
for word in "${@:2}"; do
    if [[ $word == --restart ]]; then
        restart=yes
        continue
    fi
    words+=("$word")
    case $option:$word in
    --out:*) out=$word option='' ;;
    --*:*) option='' ;;
    :--out=*) out=${word#--out=} ;;
    :--workers=* | :--scheduler=* | :--cluster=*) has_engine=yes ;;
    :--workers | :--scheduler | :--cluster) has_engine=yes option=$word ;;
    :--out | :--store) option=$word ;;
    :-*) ;;
    *) [[ $1 == resume ]] && out=$word ;;
    esac
done

stored_work() {
    netadj status --json -- "$out" 2>/dev/null | grep '"digest"'
}

if ((requeued)); then
    say "going on, in round $((requeued + 1))"
fi
before=$(stored_work)

# --restart holds until a round has changed the store. Later it would discard this job's work.
at_first=$out/.netadj-job-$job
if [[ $restart && $out ]]; then
    if ((!requeued)) || [[ ! -e $at_first ]]; then
        mkdir -p -- "$out" && echo "$before" >"$at_first" || exit 2
    fi
    if [[ $(<"$at_first") == "$before" ]]; then
        words+=(--restart)
    fi
fi

if [[ -z $has_engine ]]; then
    file=$(mktemp --tmpdir "netadj-job-$job.XXXXXX.toml") || exit 1
    trap 'rm -f "$file"' EXIT
    echo 'kind = "srun"' >"$file"
    if ((SLURM_JOB_NUM_NODES > 1)); then
        echo 'interface = "auto"' >>"$file"
    fi
    words+=(--cluster "$file")
fi

status=1
if [[ -z $signal ]]; then
    netadj "${words[@]}" &
    pid=$!
    # A signal ends `wait` early.
    while [[ $signal != USR1 ]] && kill -0 "$pid" 2>/dev/null; do
        wait "$pid"
    done
    # Python sees no signal while it factors a large matrix. A killed run resumes as well.
    deadline=$((SECONDS + ${NETADJ_STOP_S:-60}))
    while kill -0 "$pid" 2>/dev/null; do
        ((SECONDS < deadline)) || kill -KILL "$pid"
        sleep 0.1
    done
    wait "$pid"
    status=$?
    pid=''
fi

# Status 0 is success, and 2 is bad input.
if [[ -z $signal ]] || ((status == 0 || status == 2)); then
    rm -f -- "$at_first"
    exit "$status"
fi
if [[ $signal != USR1 ]]; then
    exit "$status"
fi
if ((requeued)) && [[ $(stored_work) == "$before" ]]; then
    say "not requeued, since this round has finished no work; give it more --time"
    exit 1
fi
# Requeueing would bring back a job that has just been cancelled.
if [[ $signal == USR1 && $(squeue --noheader --format=%T --jobs="$job") == RUNNING ]]; then
    say "requeueing job $job"
    scontrol requeue "$job" || say "Slurm refuses; submit the same command again, without --restart"
fi
exit 1
