"""A store on moto's S3 server."""

import json
import shutil
import signal

import pytest

import netadj
from tests.cluster.hosts import join

pytestmark = pytest.mark.slow
STORE = "s3://bucket/a run"
BOTO = "import boto3; s3 = boto3.client('s3'); "


def aim(host, endpoint):
    host.environment |= {
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_ENDPOINT_URL": endpoint,
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_DEFAULT_REGION": "us-east-1",
    }


@pytest.fixture
def serve(need):
    need(["moto_server"], ["obstore"])

    def serve(host, address="127.0.0.1", **variables):
        aim(host, f"http://{address}:5000")
        host.start("moto_server", "--host", address, "--port", 5000, **variables)
        host.wait_for_port(5000)
        host.run("python", "-c", BOTO + "s3.create_bucket(Bucket='bucket')")

    return serve


def test_hosts_that_share_nothing_but_the_store(new_host, serve, network, check_answer, tmp_path):
    client, scheduler, *workers = (new_host() for _ in range(4))
    join(client, scheduler, *workers)
    serve(client, "10.77.0.1")
    for host in (scheduler, *workers):
        host.hide(network.folder)
        host.hide(tmp_path)
    address = "tcp://10.77.0.2:8786"
    scheduler.start("dask", "scheduler", "--host", address)
    for host in workers:
        aim(host, "http://10.77.0.1:5000")
    for worker in [host.start("dask", "worker", address, "--nthreads", 1) for host in workers]:
        worker.wait_for("Registered to")

    run = client.run(*network.adjust, "--scheduler", address, "--out", "unseen", status=1)
    assert f"does not see the store {tmp_path}/unseen/store.zarr" in run.errors
    client.run(*network.adjust, "--scheduler", address, "--store", STORE)
    check_answer()
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["workers"] == 2
    assert not (tmp_path / "out" / "store.zarr").exists()

    residuals = netadj.Result(tmp_path / "out").residuals
    as_parts = "--set", "output.parts=true"
    client.run(*network.adjust, "--scheduler", address, "--store", STORE, *as_parts)
    assert not (tmp_path / "out" / "residuals.parquet").exists()
    assert netadj.Result(tmp_path / "out").residuals.equals(residuals)


def test_resume_status_and_verify(host, serve, network, check_answer, tmp_path):
    serve(host)
    run = host.start(*network.adjust, "--store", STORE, "--workers", 1)
    run.wait_for("iteration 2:").signal(signal.SIGKILL)
    run.process.wait()
    status = json.loads(host.run("netadj", "status", STORE, "--json").out)
    assert (status["state"], status["store"]) == ("interrupted", STORE)
    assert len(status["history"]) >= 1

    shutil.rmtree(tmp_path / "out")
    host.run("netadj", "resume", "out", "--store", STORE, "--workers", 1)
    check_answer()
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["tasks"]["reduced"] <= 12
    assert "intact" in host.run("netadj", "verify", "out").out

    damage = """if True:
        keys = [each["Key"] for each in s3.list_objects_v2(Bucket="bucket")["Contents"]]
        key = next(key for key in keys if ".reduction" in key)
        s3.put_object(Bucket="bucket", Key=key, Body=b"cut short")
        print(key.split("/")[1])
    """
    name = host.run("python", "-c", f"{BOTO}\n{damage}").out.strip()
    assert name in host.run("netadj", "verify", "out", status=1).out
    host.run("netadj", "resume", "out", "--workers", 1)
    check_answer()
    host.run("netadj", "verify", "out")


def test_failures_are_plain(host, serve, network):
    serve(host)

    def failure(store=STORE, command=network.adjust, **variables):
        errors = host.run(*command, "--store", store, status=1, **variables).errors
        assert errors.count("\n") == 1
        return errors

    assert "the bucket does not exist" in failure("s3://nowhere/run")
    assert "the bucket does not exist" in failure("s3://nowhere/run", ["netadj", "status", "out"])
    assert "no credentials" in failure(AWS_ACCESS_KEY_ID="", AWS_SECRET_ACCESS_KEY="")
    dead = failure(AWS_ENDPOINT_URL="http://127.0.0.1:5001")
    assert "no answer from http://127.0.0.1:5001 (Connection refused" in dead


def test_credentials_that_the_server_refuses(host, serve, network):
    serve(host, INITIAL_NO_AUTH_ACTION_COUNT="1")
    errors = host.run(*network.adjust, "--store", STORE, status=1).errors
    assert "does not know this AWS_ACCESS_KEY_ID" in errors
