"""The processes of local workers, as the command line starts them."""

import json
import signal

import pytest

from tests.cluster.hosts import wait_until

pytestmark = pytest.mark.slow
SCRIPT = """
import gc, json, os, signal, sys
from netadj.cluster.connect import Where, connect
from netadj.collector import take_over_process

def facts():
    import threadpoolctl, scipy.linalg
    return {
        "parent": os.getppid(),
        "has_tasks": "netadj.engine.tasks" in sys.modules,
        "frozen": gc.get_freeze_count() > 10_000 and gc.isenabled(),
        "threads": max(pool["num_threads"] for pool in threadpoolctl.threadpool_info()),
        "blocked": sorted(signal.pthread_sigmask(signal.SIG_BLOCK, [])),
        "trim": os.environ.get("MALLOC_TRIM_THRESHOLD_"),
    }

take_over_process()
with connect(Where(workers=1)) as client:
    found = client.submit(facts).result()
found["forked"] = found.pop("parent") != os.getpid()
print(json.dumps(found | {"leaked": "PYTHONSAFEPATH" in os.environ}))
"""


def worker_facts(host, tmp_path, **variables):
    script = tmp_path / "elsewhere" / "script.py"
    script.parent.mkdir()
    script.write_text(SCRIPT)
    facts = json.loads(host.run("python", script, **variables).out)
    assert (facts["threads"], facts["trim"], facts["leaked"]) == (1, None, False)
    assert facts["blocked"] == [signal.SIGINT]
    host.wait_for_no_python()
    return facts


def test_a_worker_begins_with_the_imports_of_the_command(host, tmp_path):
    (tmp_path / "numba.py").write_text("raise SystemExit('imported from the current folder')")
    facts = worker_facts(host, tmp_path)
    assert (facts["forked"], facts["has_tasks"], facts["frozen"]) == (True, True, True)


def test_workers_are_spawned_where_the_server_cannot_listen(host, tmp_path):
    (too_long := tmp_path / ("a" * 120)).mkdir()
    assert not worker_facts(host, tmp_path, TMPDIR=str(too_long))["forked"]


def test_sigterm_to_all_while_the_server_is_still_importing(host, network):
    run = host.start(*network.adjust, "--workers", 1)
    (server,) = wait_until(lambda: host.processes("multiprocessing.forkserver"), "the server")
    server.suspend()
    wait_until(lambda: len(host.listening()) >= 3, "the scheduler, its pages and a nanny")
    run.signal(signal.SIGTERM)
    server.resume()
    assert run.finish(1).errors.endswith("netadj resume out\n")
    host.wait_for_no_python()
