"""Cluster files, addresses and S3 settings that are refused before anything starts."""

import re
import socket
from pathlib import Path
from types import SimpleNamespace

import dask
import psutil
import pytest

import netadj
from netadj import InputError, StoreError
from netadj.cluster import scheduler
from netadj.cluster import schema as files
from netadj.cluster.connect import Where
from netadj.cluster.schema import KINDS, read_cluster_file
from netadj.cluster.workers.tuning import SETTINGS
from netadj.store import s3
from netadj.store.backend import store_url
from tests.cluster.hosts import ROOT

SLURM = ('kind = "slurm"', "workers = 2")


@pytest.fixture(autouse=True)
def everything_installed(monkeypatch):
    monkeypatch.setattr(files, "find_spec", lambda name: name)
    monkeypatch.setattr(files, "find_command", lambda name: name)
    monkeypatch.setenv("SLURM_JOB_ID", "7")


def test_there_is_a_ready_file_of_each_kind_and_its_comments_are_valid(cluster_file):
    kinds = set()
    for path in (ROOT / "cluster").glob("*.toml"):
        lines = path.read_text().splitlines()[1:]
        uncommented = read_cluster_file(cluster_file(*(line.removeprefix("# ") for line in lines)))
        assert uncommented != read_cluster_file(path)
        kinds.add(uncommented.kind)
    assert kinds == set(KINDS)


def test_the_manual_has_every_key():
    manual = (ROOT / "docs/guides/clusters.md").read_text(encoding="utf-8")
    for kind in KINDS.values():
        for name, field in kind.model_fields.items():
            assert f"| `{field.alias or name}` |" in manual


@pytest.mark.parametrize(
    ("lines", "line", "cause"),
    [
        (["workers = 2"], None, "the key 'kind' is missing"),
        (['kind = "Slurm"'], 1, "did you mean 'slurm'?"),
        (['kind = "slurm"', "worker = 2"], 2, "unknown key 'worker'; did you mean 'workers'?"),
        (['kind = "local"', "workers = 0"], 2, "workers must be greater than or equal to 1"),
        (['kind = "local"', 'walltime = "01:00:00"'], 2, "the choices are kind, workers"),
        ([*SLURM, 'walltime = "10:00"'], 3, "give hours, minutes and seconds"),
        ([*SLURM, 'walltime = "00:00:00"'], 3, "give hours, minutes and seconds"),
        ([*SLURM, 'worker_memory_gb = "4GB"'], 3, "must be a valid number"),
        ([*SLURM, 'interface = "nosuch0"'], 3, "this machine has no 'nosuch0'"),
        ([*SLURM, 'options = ["--comment=it\'s"]'], 3, "No closing quotation"),
        ([*SLURM, 'options = ["normal"]'], 3, "'normal' is not an option"),
        ([*SLURM, 'queue = "normal"'], 3, "goes into options"),
        (['kind = "ssh"', "workers = 2", "hosts = []"], 3, "at least 1 item"),
        (['kind = "ssh"', "workers = 2", 'hosts = "a b"'], 3, "'a b' is not a name"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(cluster_file, lines, line, cause):
    path = cluster_file(*lines)
    with pytest.raises(InputError) as caught:
        Where(cluster=path)
    assert (caught.value.file, caught.value.line) == (path, line)
    assert cause in caught.value.cause


def test_options_are_split_and_not_expanded(cluster_file):
    options = """options = ["-p normal", "--comment='$HOME; *'"]"""
    found = read_cluster_file(cluster_file(*SLURM, options, "walltime = 02:30:00"))
    assert found.options == ["-p", "normal", "--comment=$HOME; *"]
    assert found.walltime == "02:30:00"


@pytest.mark.parametrize(
    ("interface", "named", "host"),
    [
        (None, "10.0.1.1", "127.0.0.1"),
        ("ib0", "10.0.0.1", "10.0.1.1"),
        ("auto", "10.0.1.1", "10.0.1.1"),
        ("auto", "127.0.1.1", "10.0.0.1"),
    ],
)
def test_where_the_scheduler_listens(cluster_file, monkeypatch, interface, named, host):
    cards = {"lo": "127.0.0.1", "eth0": "10.0.0.1", "ib0": "10.0.1.1"}
    cards = {k: [SimpleNamespace(family=socket.AF_INET, address=v)] for k, v in cards.items()}
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: cards)
    monkeypatch.setattr(socket, "gethostbyname", lambda _: named)
    line = f'interface = "{interface}"' if interface else ""
    assert read_cluster_file(cluster_file(*SLURM, line)).host == host


@pytest.mark.parametrize(
    ("name", "extra"),
    [("slurm", "jobqueue"), ("pbs", "jobqueue"), *((n, n) for n in ("mpi", "ssh", "kubernetes"))],
)
def test_a_missing_extra_is_named(monkeypatch, name, extra):
    monkeypatch.setattr(files, "find_spec", lambda _: None)
    with pytest.raises(InputError, match=rf"line 2: .*pip install 'netadj\[{extra}\]'"):
        Where(cluster=ROOT / "cluster" / f"{name}.toml")


def test_a_missing_command_is_named(monkeypatch):
    monkeypatch.setattr(files, "find_command", lambda _: None)
    with pytest.raises(InputError, match="needs the command sbatch"):
        Where(cluster=ROOT / "cluster" / "slurm.toml")


@pytest.mark.parametrize(
    ("kind", "variable", "program"),
    [("mpi", "PMI_SIZE", "mpiexec"), ("srun", "SLURM_STEP_NUM_TASKS", "srun")],
)
def test_netadj_is_not_to_run_on_every_rank(monkeypatch, kind, variable, program):
    monkeypatch.setenv(variable, "4")
    with pytest.raises(InputError, match=f"without {program}"):
        Where(cluster=ROOT / "cluster" / f"{kind}.toml")


def test_srun_takes_the_tasks_of_its_allocation(monkeypatch):
    path = ROOT / "cluster" / "srun.toml"
    monkeypatch.setenv("SLURM_NTASKS", "48")
    assert read_cluster_file(path).workers == 48
    monkeypatch.delenv("SLURM_JOB_ID")
    with pytest.raises(InputError, match="line 2: srun needs an allocation"):
        read_cluster_file(path)


def test_a_bad_file_leaves_the_output_alone(cluster_file, tmp_path):
    with pytest.raises(InputError, match="kind"):
        netadj.adjust("project.toml", tmp_path / "out", cluster=cluster_file('kind = "lsf"'))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("address", "settings", "cause"),
    [
        ("localhost", {}, "like tcp://HOST:8786"),
        ("localhost:87860", {}, "like tcp://HOST:8786"),
        ("http://localhost:8787/status", {}, "is a web page"),
        ("tls://localhost:8786", {}, "TLS needs distributed.comm.tls.ca-file"),
        ("tls://localhost:8786", {"tls.ca-file": "no.pem", "tls.client.cert": "c"}, "No such file"),
        ("localhost:8786", {"require-encryption": True}, "give tls://"),
    ],
)
def test_an_address_that_cannot_work(address, settings, cause):
    settings = {f"distributed.comm.{key}": value for key, value in settings.items()}
    with dask.config.set(settings), pytest.raises(InputError, match=cause):
        Where(scheduler=address)


@pytest.mark.parametrize("spell", [str, Path])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_scheduler_file_gives_its_address(tmp_path, spell, encoding):
    path = tmp_path / "my scheduler:1"
    path.write_text('{"type": "Scheduler", "address": "tcp://head:8786"}', encoding=encoding)
    assert Where(scheduler=spell(path)).address == "tcp://head:8786"


def test_a_scheduler_file_may_be_written_a_moment_later(tmp_path, monkeypatch):
    path = tmp_path / "scheduler.json"
    stages = ['{"address": "tcp://head:8786"}', ""]
    clock = SimpleNamespace(monotonic=lambda: 0, sleep=lambda _: path.write_text(stages.pop()))
    monkeypatch.setattr(scheduler, "time", clock)
    assert Where(scheduler=path).address == "tcp://head:8786"


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ('{\n"address": "tcp://head:8786",\n', 3, "not the JSON that `dask scheduler"),
        ('["tcp://head:8786"]', None, 'it has no "address"'),
        ('{"address": 8786}', None, 'it has no "address"'),
        ('{"address": "head"}', None, "like tcp://HOST:8786, not 'head'"),
        ('{"address": "tls://head:8786"}', None, "TLS needs"),
        ('kind = "slurm"', None, "give it as --cluster"),
    ],
)
def test_a_bad_scheduler_file(tmp_path, text, line, cause):
    path = tmp_path / "scheduler.json"
    path.write_text(text)
    with pytest.raises(InputError) as caught:
        Where(scheduler=str(path))
    assert (caught.value.file, caught.value.line) == (path, line)
    assert cause in caught.value.cause


def test_a_missing_scheduler_file(tmp_path, monkeypatch):
    monkeypatch.setattr(scheduler, "_FILE_WAIT_S", 0.1)
    with pytest.raises(InputError, match=r"there is no file '.*scheduler\.json'"):
        Where(scheduler=tmp_path / "scheduler.json")


def test_an_address_is_no_client():
    with pytest.raises(InputError, match="not a str"):
        Where(client="tcp://localhost:8786")


def test_s3_addresses():
    assert store_url("s3://bucket//a run/1/") == "s3://bucket/a run/1"
    for bad in ("s3://", "s3:///run", "s3://key:secret@bucket/run", "s3://bucket/../run"):
        with pytest.raises(InputError, match="s3://BUCKET/PREFIX"):
            store_url(bad)


@pytest.mark.parametrize(
    ("name", "value", "error", "cause"),
    [
        ("AWS_SECRET_ACCESS_KEY", "", StoreError, "no credentials"),
        ("AWS_ACCESS_KEY_ID", "dummy\r", InputError, "holds a line end"),
        ("AWS_ENDPOINT_URL", "127.0.0.1:9000", InputError, "must be like https://"),
    ],
)
def test_s3_settings_that_cannot_work(monkeypatch, name, value, error, cause):
    good = dict.fromkeys(["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"], "dummy")
    good |= {"AWS_EC2_METADATA_DISABLED": "true", "AWS_ENDPOINT_URL": "http://127.0.0.1:9000"}
    monkeypatch.delenv("AWS_ENDPOINT_URL_S3", raising=False)
    for each in (good | {name: value}).items():
        monkeypatch.setenv(*each)
    with pytest.raises(error, match=cause):
        s3.open_s3("s3://bucket/run")


def test_the_ready_settings_of_dask_are_those_of_our_own_clusters():
    ready = dask.config.collect([str(ROOT / "cluster/dask.yaml")], env={})
    of_servers = {key: SETTINGS[key] for key in SETTINGS if not re.search("client|nanny", key)}
    assert {key: dask.config.get(key, config=ready) for key in of_servers} == of_servers
