"""Reading what squeue and qstat print, in the cases that no test can bring about."""

from netadj.cluster.jobs import queues
from netadj.cluster.jobs.launcher import Phase, State
from netadj.cluster.jobs.queues import Output


def test_squeue():
    out = "1|PENDING|a|QOSMaxJobsPerUserLimit\n2|PENDING|a|QOSMaxWallDurationPerJobLimit\n"
    out += "3|NODE_FAIL|a|NodeDown\n4|PREEMPTED|a|None\n6|PENDING|a,b|PartitionTimeLimit\n"
    states = queues.slurm_states(list("123456"), Output(0, out, ""))
    phases = [state.phase for state in states.values()]
    assert phases == ["waiting", "stuck", "ended", "cancelled", "ended", "waiting"]
    forgotten = "slurm_load_jobs error: Invalid job id specified"
    assert queues.slurm_states(["1"], Output(1, "", forgotten)) == {"1": State(Phase.ENDED)}
    down = "slurm_load_jobs error: Unable to contact slurm controller (connect failure)"
    assert queues.slurm_states(["1"], Output(1, "", down)) == {}


def test_qstat():
    out = (
        "Job Id: 11.head\n    job_state = R\n\nJob Id: 12.head\n    job_state = C\n\n"
        "Job Id: 13.head\n    job_state = Q\n    comment = Can Never Run: Insufficient amo\n"
        "\tunt of resource: ncpus\n\nJob Id: 14.head\n    job_state = Q\n"
    )
    errors = (
        "qstat: Unknown Job Id 15.head\n"
        "qstat: 16.head Job has finished, use -x or -H to obtain historical job information\n"
    )
    assert queues.pbs_states(Output(1, out, errors)) == {
        "11": State(Phase.RUNNING),
        "12": State(Phase.ENDED),
        "13": State(Phase.STUCK, "Can Never Run: Insufficient amount of resource: ncpus"),
        "14": State(Phase.WAITING, "queued"),
        "15": State(Phase.ENDED),
        "16": State(Phase.ENDED),
    }
    down = "qstat: cannot connect to server head (errno=15010)"
    assert queues.pbs_states(Output(1, "", down)) == {}
