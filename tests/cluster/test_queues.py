"""Reading what squeue and qstat print, in the cases that no test can bring about."""

from netadj.cluster import queues
from netadj.cluster.launcher import State


def test_squeue():
    out = "1|PENDING|a|QOSMaxJobsPerUserLimit\n2|PENDING|a|QOSMaxWallDurationPerJobLimit\n"
    out += "3|NODE_FAIL|a|NodeDown\n4|PREEMPTED|a|None\n6|PENDING|a,b|PartitionTimeLimit\n"
    phases = [state.phase for state in queues.slurm_states(list("123456"), 0, out, "").values()]
    assert phases == ["waiting", "stuck", "ended", "cancelled", "ended", "waiting"]
    forgotten = "slurm_load_jobs error: Invalid job id specified"
    assert queues.slurm_states(["1"], 1, "", forgotten) == {"1": State("ended")}
    down = "slurm_load_jobs error: Unable to contact slurm controller (connect failure)"
    assert queues.slurm_states(["1"], 1, "", down) == {}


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
    assert queues.pbs_states(out, errors) == {
        "11": State("running"),
        "12": State("ended"),
        "13": State("stuck", "Can Never Run: Insufficient amount of resource: ncpus"),
        "14": State("waiting", "queued"),
        "15": State("ended"),
        "16": State("ended"),
    }
    assert queues.pbs_states("", "qstat: cannot connect to server head (errno=15010)") == {}
