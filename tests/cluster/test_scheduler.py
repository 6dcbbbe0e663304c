"""Clusters that the user runs, with and without TLS; and what netadj's own clusters listen on."""

import shutil
import signal

import pytest
from distributed import Security

from tests.cluster.hosts import ROOT, join

pytestmark = pytest.mark.slow
ADDRESS, TLS_ADDRESS = "tcp://127.0.0.1:8786", "tls://127.0.0.1:8786"
TLS = "DASK_DISTRIBUTED__COMM__TLS__"


@pytest.fixture
def certificates(need, tmp_path):
    """Makes a certificate, and gives Dask's settings for using it in every role."""
    need(modules=["cryptography"])

    def certificates(name):
        made, cert, key = Security.temporary(), tmp_path / f"{name}.pem", tmp_path / f"{name}.key"
        cert.write_text(made.tls_ca_file)
        key.write_text(made.tls_client_key)
        settings = {TLS + "CA_FILE": str(cert)}
        for role in ("CLIENT", "SCHEDULER", "WORKER"):
            settings |= {f"{TLS}{role}__CERT": str(cert), f"{TLS}{role}__KEY": str(key)}
        return settings | {"DASK_DISTRIBUTED__COMM__REQUIRE_ENCRYPTION": "True"}

    return certificates


def test_tls_and_a_scheduler_file(host, network, check_answer, certificates):
    ours, other = certificates("our keys"), certificates("other")
    options = ["--host", TLS_ADDRESS, "--scheduler-file", "my scheduler.json"]
    host.start("dask", "scheduler", *options, **ours).wait_for("Scheduler at")
    run = host.start(*network.adjust, "--scheduler", "my scheduler.json", **ours)
    assert "ssh -N -L 8787:127.0.0.1:8787 " in run.wait_for("waiting for workers").errors
    host.start("dask", "worker", TLS_ADDRESS, "--nthreads", 2, **ours)
    run.finish()
    check_answer()

    quick = {"DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT": "3s"}
    for address, settings, message in [
        (TLS_ADDRESS, other, "certificate"),
        (ADDRESS, {}, "check tcp:// against tls://"),
        ("tcp://127.0.0.1:8799", {}, "nothing listens there"),
    ]:
        run = host.run(*network.adjust, "--scheduler", address, status=1, **quick, **settings)
        assert message in run.errors.splitlines()[-1]


@pytest.mark.parametrize("kind", ["slurm", "mpi"])
def test_a_cluster_file_follows_the_tls_settings(slurm, need, certificates, cluster_file, kind):
    need(["mpiexec"], ["dask_mpi"])
    script = """if True:
        import sys
        from netadj.cluster.connect import Where, connect
        with connect(Where(cluster=sys.argv[1])) as client:
            client.wait_for_workers(1)
            print(client.scheduler.address, *client.nthreads())
    """
    # The jobs do not get the settings from their environment.
    option = {"slurm": "--export=NONE", "mpi": "-genvnone"}[kind]
    file = cluster_file(f'kind = "{kind}"', "workers = 1", f'options = "{option}"')
    addresses = slurm.run("python", "-c", script, file, **certificates("our keys")).out.split()
    assert [address[:6] for address in addresses] == ["tls://"] * 2


@pytest.mark.parametrize("role", ["worker", "scheduler"])
@pytest.mark.parametrize("fault", ["has another netadj", "cannot run netadj"])
def test_a_cluster_without_this_netadj_is_refused(host, network, tmp_path, role, fault):
    other = tmp_path / "other" / "netadj"
    shutil.copytree(ROOT / "netadj", other, ignore=shutil.ignore_patterns("__pycache__"))
    with (other / "__init__.py").open("a") as file:
        file.write("# changed\n" if "another" in fault else "raise ImportError('not installed')\n")
    paths = {"worker": {}, "scheduler": {}} | {role: {"PYTHONPATH": str(other.parent)}}
    host.start("dask", "scheduler", "--host", ADDRESS, **paths["scheduler"])
    host.start("dask", "worker", ADDRESS, "--no-nanny", **paths["worker"]).wait_for("Registered")
    errors = host.run(*network.adjust, "--scheduler", ADDRESS, status=1).errors
    assert all(words in errors.splitlines()[-1] for words in (role, fault, "install the same"))
    assert "reading the input" not in errors


def test_a_worker_that_does_not_see_the_input_is_sent_it(host, network, check_answer):
    host.start("dask", "scheduler", "--host", ADDRESS).wait_for("Scheduler at")
    hidden = 'mount -t tmpfs none "$0" && exec dask worker "$1" --nthreads 1'
    host.start("unshare", "--mount", "sh", "-c", hidden, network.folder, ADDRESS)
    assert "do not see the input" in host.run(*network.adjust, "--scheduler", ADDRESS).errors
    check_answer()


@pytest.mark.parametrize(
    "cluster",
    [
        "LocalCluster(n_workers=1, threads_per_worker=4, processes=False)",
        "LocalCluster(n_workers=0, threads_per_worker=3); cluster.adapt(minimum=0, maximum=1)",
    ],
    ids=["threads", "adaptive"],
)
def test_a_client_of_the_user(host, network, check_answer, cluster):
    script = f"""if True:
        import sys, netadj
        from distributed import Client, LocalCluster
        cluster = {cluster}
        with cluster, Client(cluster) as client:
            settings = {{"engine.batch_size": 50}}
            netadj.adjust(sys.argv[1], "out", overrides=settings, client=client)
            print(client.submit(abs, -7).result())
    """
    run = host.start("python", "-c", script, network.folder / "project.toml")
    assert run.process.wait(300) == 0, run.errors
    assert run.out == "7\n"
    check_answer()


@pytest.mark.parametrize(
    ("options", "beyond"),
    [
        (["--workers", 2], set()),
        (["--cluster", ROOT / "cluster" / "laptop.toml"], set()),
        (['kind = "slurm"', "workers = 1"], set()),
        (['kind = "slurm"', "workers = 1", 'interface = "auto"'], {"10.77.0.1"}),
    ],
    ids=["workers", "laptop", "slurm", "slurm on auto"],
)
def test_what_listens(slurm, new_host, network, cluster_file, options, beyond):
    join(slurm, new_host())
    if options[0].startswith("kind"):
        options = ["--cluster", cluster_file(*options)]
    run = slurm.start(*network.adjust, *options)
    run.wait_for("reading the input").signal(signal.SIGSTOP)
    sockets = slurm.listening(but=["slurm"])
    assert len(sockets) >= 3  # the scheduler, a worker and its nanny
    assert {address for address, _ in sockets} == {"127.0.0.1"} | beyond
