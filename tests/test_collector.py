import gc
import subprocess
import sys

import pytest

from netadj.collector import collector_paused


def test_collecting_goes_on_after_a_failure():
    with pytest.raises(ImportError), collector_paused():
        assert not gc.isenabled()
        raise ImportError
    assert gc.isenabled()


def test_a_collector_that_was_off_stays_off():
    with collector_paused():
        with collector_paused():
            pass
        assert not gc.isenabled()
    assert gc.isenabled()


def test_only_a_process_of_our_own_has_its_objects_frozen():
    program = """
import gc, netadj
from netadj.collector import take_over_process
before = gc.get_freeze_count()
netadj.Result
assert gc.get_freeze_count() <= before
take_over_process()
netadj.Result
assert gc.get_freeze_count() > before and gc.isenabled()
"""
    subprocess.run([sys.executable, "-c", program], check=True)
