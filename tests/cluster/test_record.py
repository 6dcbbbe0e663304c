"""Whether a bare resume goes back to the run's cluster file."""

import json
import os
import shutil

import pytest

from netadj.cluster import schema
from netadj.cluster.jobs import presence
from netadj.cluster.record import RECORD, recall, remember, rename
from netadj.cluster.where import Where

RUN = "0123abcd"
LOCAL = ('kind = "local"', "workers = 3")


@pytest.fixture
def out(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


@pytest.fixture
def started_with(cluster_file, out):
    def started_with(*lines):
        path = cluster_file(*lines)
        path.chmod(0o644)
        remember(out, RUN, Where(cluster=path), pytest.fail)
        return path

    return started_with


def recalled(out, run=RUN, finished=False):
    said = []
    return recall(out, run, finished, said.append), "\n".join(said)


def why_local(out, **options):
    where, said = recalled(out, **options)
    assert not where.is_given
    assert said.startswith("note: running on this machine, because")
    return said


def test_it_goes_back_also_after_a_move(started_with, out, tmp_path):
    path = started_with(*LOCAL)
    where, said = recalled(out.rename(tmp_path / "moved"))
    assert where.file.keys.workers == 3
    assert f"going back to the run's cluster file {path}" in said


def test_what_was_checked_is_what_runs(started_with, out):
    path = started_with(*LOCAL)
    where, _ = recalled(out)
    path.write_text('kind = "local"\nworkers = 99\n')
    assert where.file.keys.workers == 3


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda path: path.write_text(path.read_text() + "# more\n"), "has changed"),
        (lambda path: path.write_text("kind = 1"), "cannot be used"),
        (lambda path: path.unlink(), "No such file"),
        (lambda path: path.chmod(0o646), "can be written by others"),
    ],
)
def test_a_file_that_is_not_as_it_was(started_with, out, change, reason):
    change(started_with(*LOCAL))
    assert reason in why_local(out)


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_a_file_of_another_user_or_group(started_with, out):
    path = started_with(*LOCAL)
    path.chmod(0o664)
    assert recalled(out)[0].is_given  # root's group has no other member
    os.chown(path, 0, 1)
    assert "can be written by others" in why_local(out)
    os.chown(path, 1, 0)
    assert "belongs to another user" in why_local(out)


def test_a_folder_from_somebody_else_chooses_no_file(started_with, out, tmp_path, monkeypatch):
    """Unpacked from an archive, the record and the file that it names are the user's own."""
    with monkeypatch.context() as other_account:
        other_account.setenv("XDG_STATE_HOME", str(tmp_path / "their home"))
        path = started_with(*LOCAL)
    said = why_local(out)
    assert "not made from your account" in said
    assert str(path) not in said


def test_a_record_cannot_be_pointed_at_another_file(started_with, out, tmp_path):
    other = shutil.copy(started_with(*LOCAL), tmp_path / "other.toml")
    stored = json.loads((out / RECORD).read_text())
    for text in (json.dumps(stored | {"path": str(other)}), '{"seal": 1}', "[]", "\0"):
        (out / RECORD).write_text(text)
        assert "not made from your account" in why_local(out)


def test_the_record_is_of_one_unfinished_run(started_with, out):
    started_with(*LOCAL)
    assert recalled(out, run="another") == (Where(), "")
    assert "has finished" in why_local(out, finished=True)


def test_the_record_follows_its_run_to_a_new_name(started_with, out):
    started_with(*LOCAL)
    rename(out, "another", "hashed")
    assert not recalled(out, run="hashed")[0].is_given
    rename(out, RUN, "hashed")
    assert recalled(out, run="hashed")[0].is_given


def test_only_another_engine_option_clears_the_record(started_with, out):
    started_with(*LOCAL)
    remember(out, RUN, Where(), pytest.fail)
    assert recalled(out)[0].is_given
    remember(out, RUN, Where(workers=2), pytest.fail)
    assert recalled(out) == (Where(), "")


def test_a_home_that_cannot_be_written_costs_only_a_note(cluster_file, out, monkeypatch):
    path, said = cluster_file(*LOCAL), []
    monkeypatch.setenv("XDG_STATE_HOME", str(path))
    remember(out, RUN, Where(cluster=path), said.append)
    assert "a bare resume will not know" in said[0]
    assert not list(out.iterdir())


@pytest.mark.parametrize(("kind", "reason"), [("srun", "an allocation"), ("mpi", "inside a job")])
def test_ranks_need_their_job(started_with, out, monkeypatch, kind, reason):
    monkeypatch.setattr(schema, "find_spec", lambda name: name)
    monkeypatch.setattr(schema, "find_command", lambda name: name)
    monkeypatch.setenv("SLURM_JOB_ID", "7")
    started_with(f'kind = "{kind}"', "workers = 2")
    assert recalled(out)[0].is_given
    monkeypatch.delenv("SLURM_JOB_ID")
    assert reason in why_local(out)


@pytest.mark.parametrize("kind", ["slurm", "pbs"])
def test_a_queue_that_is_not_there(started_with, out, tmp_path, monkeypatch, kind):
    program = tmp_path / "program"
    program.write_text("#!/bin/sh\n")
    program.chmod(0o755)
    monkeypatch.setattr(schema, "find_spec", lambda name: name)
    for module in (schema, presence):
        monkeypatch.setattr(module, "find_command", lambda _: str(program))
    started_with(f'kind = "{kind}"', "workers = 2", 'setup = "module load python"')
    assert "module load" not in (out / RECORD).read_text()
    assert recalled(out)[0].is_given
    program.write_text("#!/bin/sh\necho the server is down >&2; exit 1\n")
    assert "the server is down" in why_local(out)
    program.write_text("#!/bin/sh\nexec sleep 60\n")
    monkeypatch.setattr(presence, "ANSWER_LIMIT_S", 0.05)
    assert "gets no answer" in why_local(out)
    monkeypatch.setattr(schema, "find_spec", lambda _: None)
    assert "pip install 'netadj[jobqueue]'" in why_local(out)
