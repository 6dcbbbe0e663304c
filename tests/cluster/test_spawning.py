import os
import sys

from netadj.cluster.workers.spawning import spawning


def test_clusters_that_overlap_leave_the_process_as_it_was(monkeypatch):
    main = sys.modules["__main__"]
    monkeypatch.setattr(main, "__file__", "script.py", raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", "7")
    monkeypatch.delenv("MKL_NUM_THREADS", raising=False)
    first, second = spawning(), spawning()
    first.__enter__(), second.__enter__()
    os.environ.update(OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")  # as a nanny does
    first.__exit__(None, None, None)
    assert main.__file__ is None
    second.__exit__(None, None, None)
    assert main.__file__ == "script.py"
    assert (os.environ["OMP_NUM_THREADS"], os.environ.get("MKL_NUM_THREADS")) == ("7", None)
