"""No command destroys results, or mixes those of two runs."""

import json
import shutil
import socket
from functools import partial

import pytest

import netadj
from netadj import InputError
from netadj.engine import finish
from netadj.store.lock import Lock
from netadj.store.objects import Store
from tests.cli.run import call
from tests.faults.test_store import LEAP, contents

FREE = {"default.position": {"role": "estimated", "sigma_m": 1.0}}
OTHER = FREE | {"default.sigma_m": 0.5, "default.zero_set.sigma_m": 1.0}
QUIET = {"progress": False, "report": False}
slow = pytest.mark.slow


def run(out, keys=FREE, **options):
    return netadj.adjust(LEAP / "project.toml", out, overrides=keys, **QUIET, **options)


resume = partial(netadj.resume, **QUIET)
combine = partial(netadj.combine, **QUIET)
OF_BOTH = [
    lambda out: netadj.export(out, ["geojson"]),
    lambda out: netadj.Result(out).covariance,
    lambda out: netadj.read_contribution(out, 0),
    lambda out: combine([out], out.with_name("combined")),
    netadj.read_normals,
    netadj.report,
]


def as_released(out, store):
    """Without the records that the releases up to d4a7aec did not write."""
    shutil.rmtree(store / "home", ignore_errors=True)
    for name in "netadj-run.json", "store.url.json":
        (out / name).unlink(missing_ok=True)


@pytest.fixture
def one(tmp_path):
    """Results with the store S beside them."""
    return run(tmp_path / "site/one", store=tmp_path / "site/S").directory


@pytest.fixture(scope="module")
def two_runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    run(folder / "plain")
    run(folder / "other", OTHER | {"statistics.detailed": True})
    return folder


@pytest.fixture
def plain(two_runs, tmp_path):
    """Results with their store inside."""
    return shutil.copytree(two_runs / "plain", tmp_path / "plain")


def assert_refused(folder, cause, *commands):
    before = contents(folder)
    for command in commands:
        with pytest.raises(InputError, match=cause):
            command()
    assert contents(folder) == before


@slow
@pytest.mark.parametrize("is_old", [False, True])
def test_only_its_folder_replaces_the_run_of_a_store(one, plain, tmp_path, is_old):
    store = one.with_name("S")
    if is_old:
        as_released(one, store)
    two, new = shutil.copytree(one, one.with_name("two")), one.with_name("new")
    (tmp_path / "link").symlink_to(store)
    assert_refused(
        tmp_path,
        f"belongs to the results in {one},",
        lambda: run(two, OTHER, restart=True),
        lambda: run(two, OTHER, update=True),
        lambda: run(new, OTHER, restart=True, store=tmp_path / "link"),
        lambda: netadj.plan(LEAP / "project.toml", new, restart=True, store=store, **QUIET),
        lambda: combine([plain], new, restart=True, store=store),
    )
    assert not new.exists()
    assert resume(new, store=store).stations.equals(netadj.Result(one).stations)
    assert_refused(tmp_path, "belongs to", lambda: run(new, OTHER, restart=True))
    assert run(one, OTHER, update=True).converged


def test_a_store_belongs_to_the_folder_that_holds_it(plain, tmp_path):
    other = partial(run, tmp_path / "far/away", OTHER, restart=True, store=plain / "store.zarr")
    assert_refused(tmp_path, f"belongs to the results in {plain},", other)


@slow
def test_a_store_behind_a_link_is_not_copied_with_its_folder(tmp_path):
    one = tmp_path / "one"
    for folder in one, tmp_path / "scratch":
        folder.mkdir()
    (one / "store.zarr").symlink_to(tmp_path / "scratch")
    run(one)
    two = shutil.copytree(one, tmp_path / "two", symlinks=True)
    assert_refused(tmp_path, "belongs to", lambda: run(two, OTHER, restart=True))


@slow
@pytest.mark.parametrize("how", ["renamed", "moved far", "to another disk", "deleted", "link"])
def test_a_folder_that_has_moved_keeps_its_store(one, tmp_path, monkeypatch, how):
    store, moved = one.with_name("S"), tmp_path / "far"
    if how == "renamed":
        moved = one.rename(one.with_name("renamed"))
        assert_refused(
            tmp_path,
            f"belongs to the results in {moved},",
            lambda: run(one, OTHER, restart=True, store=store),
            lambda: run(one.with_name("copy"), OTHER, restart=True, store=store),
        )
    elif how == "moved far":
        one.rename(moved)
    elif how == "link":
        moved.symlink_to(one)
        monkeypatch.chdir(tmp_path)
        moved = moved.relative_to(tmp_path)
    else:
        moved = one if how == "deleted" else shutil.copytree(one, moved)
        shutil.rmtree(one)
    assert run(moved, OTHER, update=True, store=store if how == "deleted" else None).converged
    assert netadj.verify(moved) == []
    assert netadj.status(moved)["store"] == str(store)


@slow
def test_a_folder_that_is_not_found_gives_up_its_store_only_to_a_resume(
    one, tmp_path, monkeypatch, capfd
):
    """As with a store on S3, and a copy of the folder on another machine."""
    (tmp_path / "theirs").mkdir()
    (tmp_path / "unseen").mkdir()
    two = shutil.copytree(one, tmp_path / "theirs/two")
    one.rename(tmp_path / "unseen/one")
    monkeypatch.setattr(socket, "gethostname", lambda: "another machine")
    restart = partial(run, two, OTHER, restart=True)
    assert_refused(tmp_path, f"not found here.* first run: netadj resume {two}", restart)
    netadj.resume(two, report=False)
    assert "is now this folder's" in capfd.readouterr().err
    assert restart().converged


@slow
@pytest.mark.parametrize("store", ["one/store.zarr", "one/mine", "S"])
def test_what_is_copied_whole_is_independent(tmp_path, store):
    first = run(tmp_path / "site/one", store=tmp_path / "site" / store).directory
    before = contents(tmp_path / "site")
    copy = shutil.copytree(tmp_path / "site", tmp_path / "copy") / "one"
    assert run(copy, OTHER, update=True).converged
    assert netadj.status(copy)["store"] == str(tmp_path / "copy" / store)
    assert contents(tmp_path / "site") == before
    assert netadj.verify(first) == netadj.verify(copy) == []


@slow
def test_another_mount_point(one, tmp_path, monkeypatch):
    shutil.copytree(one, one.with_name("two"))
    mounted = one.parent.rename(tmp_path / "mounted")
    monkeypatch.setattr(socket, "gethostname", lambda: "another machine")
    restart = partial(run, mounted / "two", OTHER, restart=True)
    assert_refused(tmp_path, f"belongs to the results in {mounted / 'one'},", restart)
    assert run(mounted / "one", OTHER, update=True).converged


@slow
def test_a_store_that_has_moved_is_named(one, tmp_path):
    moved = one.with_name("S").rename(tmp_path / "moved")
    commands = [partial(each, one) for each in (run, resume, netadj.status, *OF_BOTH[:-1])]
    assert_refused(tmp_path, f"its store is no longer at {one.with_name('S')}", *commands)
    restart = partial(run, tmp_path / "two", OTHER, restart=True, store=moved)
    assert_refused(tmp_path, "belongs to", restart)
    resume(one, store=moved)
    assert netadj.verify(one) == []
    resume(one, store=moved.rename(one / "store.zarr"))
    assert netadj.verify(one) == [] and not (one / "store.url").exists()


@slow
@pytest.mark.parametrize("is_old", [False, True])
def test_results_of_another_run_than_the_store_are_refused(two_runs, plain, tmp_path, is_old):
    shutil.rmtree(plain / "store.zarr")
    store = shutil.copytree(two_runs / "other/store.zarr", plain / "store.zarr")
    if is_old:
        as_released(plain, store)
    commands = [partial(each, plain) for each in (*OF_BOTH, resume, partial(run, keys=OTHER))]
    assert_refused(tmp_path, "of another run than the one in the store", *commands)
    assert "of another run" in netadj.verify(plain)[0]
    assert netadj.Result(plain).stations.equals(netadj.Result(two_runs / "plain").stations)

    (plain / "summary.json").unlink()
    resume(plain)
    assert netadj.verify(plain) == []


@pytest.mark.parametrize(
    "name", ["stations.csv", "residuals.parquet", "segments.csv", "summary.json"]
)
@pytest.mark.filterwarnings("ignore:.*of another run")
def test_a_table_of_another_run_is_refused_and_resume_mends_it(two_runs, plain, tmp_path, name):
    shutil.copy(two_runs / "other" / name, plain)

    with pytest.warns(UserWarning, match=f"{name}: .*of another run"):
        result = netadj.Result(plain)
        _ = result.residuals, result.table("segments" if name == "segments.csv" else "stations")
    causes = [
        each["cause"] for each in netadj.compare(plain, plain, parameters=0).summary["warnings"]
    ]
    assert any("of another run" in each for each in causes) == (name.startswith(("sta", "sum")))

    commands = [partial(each, plain) for each in OF_BOTH]
    assert_refused(tmp_path, f"{name}: .*of another run|plain: .*of another run", *commands)
    assert len(netadj.verify(plain)) == 1
    if name == "summary.json":
        (plain / name).unlink()
    resume(plain)
    assert netadj.verify(plain) == [] and not (plain / "segments.csv").exists()


def test_stations_of_another_run_in_a_released_folder(two_runs, plain):
    as_released(plain, plain / "store.zarr")
    assert netadj.verify(plain) == []
    shutil.copy(two_runs / "other/stations.csv", plain)
    assert "these are not the stations of the store" in netadj.verify(plain)[0]


@slow
def test_a_result_that_is_open_notices_the_next_run(plain):
    opened = netadj.Result(plain)
    run(plain, OTHER, restart=True)
    with pytest.warns(UserWarning, match="has replaced these results"):
        _ = opened.stations
    with pytest.raises(InputError, match="has replaced these results"):
        _ = opened.covariance


@slow
def test_a_run_that_is_killed_between_its_tables(plain, monkeypatch):
    def kill(*_):
        raise KeyboardInterrupt

    netadj.report(plain)
    netadj.export(plain, ["csv"])
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(finish, "write_noise", kill)
        run(plain, OTHER, update=True)
    assert not (plain / "report.html").exists() and not list(plain.glob("export/*"))
    for read in netadj.Result, netadj.report:
        with pytest.raises(InputError, match="no finished adjustment"):
            read(plain)
    assert resume(plain).converged and netadj.verify(plain) == []


def test_results_are_not_replaced_from_another_store(two_runs, plain, tmp_path):
    assert_refused(
        tmp_path,
        "holds the results of another store",
        lambda: run(plain, OTHER, store=tmp_path / "new"),
        lambda: run(plain, OTHER, store=tmp_path / "new", update=True),
    )
    other = two_runs / "other/store.zarr"
    assert_refused(tmp_path, "of another run", lambda: resume(plain, store=other))
    over_source = partial(combine, [plain], plain, store=tmp_path / "new", restart=True)
    assert_refused(tmp_path, "cannot be one of the adjustments", over_source)
    assert_refused(tmp_path, "is no demo", lambda: netadj.demo(plain, **QUIET))
    for out in plain / "store.zarr", plain / "store.zarr/results":
        assert_refused(tmp_path, "cannot go into the store", partial(run, out, restart=True))


def test_a_folder_takes_one_run_at_a_time(plain, tmp_path):
    with (
        Lock(Store(str(plain / "store.zarr")), str),
        pytest.raises(netadj.StoreError, match=r"the folder .* is in use"),
    ):
        run(plain, store=tmp_path / "new", restart=True)


@pytest.mark.parametrize("name", ["results/a.txt", "settings/a.txt", "settings.toml", "lock/a.txt"])
def test_files_that_are_named_like_objects_make_no_store(tmp_path, name):
    mine = tmp_path / "mine" / name
    mine.parent.mkdir(parents=True)
    mine.write_text("mine")
    restart = partial(run, tmp_path / "out", store=tmp_path / "mine", restart=True)
    assert_refused(tmp_path, "neither empty nor a netadj store", restart)
    if name == "settings/a.txt":
        run(tmp_path / "mine", restart=True)
        assert mine.read_text() == "mine" and (tmp_path / "mine/store.zarr").is_dir()


def test_another_programs_zarr_is_no_store(tmp_path):
    for group in tmp_path / "theirs", tmp_path / "theirs/results":
        group.mkdir()
        (group / "zarr.json").write_text(json.dumps({"zarr_format": 3, "node_type": "group"}))
    restart = partial(run, tmp_path / "out", store=tmp_path / "theirs", restart=True)
    assert_refused(tmp_path, "neither empty nor a netadj store", restart)


def test_a_store_named_results_does_not_make_its_parent_one(plain, tmp_path):
    (plain / "store.zarr").rename(tmp_path / "results")
    restart = partial(run, tmp_path / "out", store=tmp_path, restart=True)
    assert_refused(tmp_path, "neither empty nor a netadj store", restart)


def test_a_simulation_replaces_only_a_simulation(plain, tmp_path):
    simulate = partial(netadj.simulate, "global-ranging", stations=8, passes=2, progress=False)
    (tmp_path / "mine/truth").mkdir(parents=True)
    (tmp_path / "mine/stations.csv").write_text("mine")
    assert_refused(tmp_path, "would replace", partial(simulate, tmp_path / "mine"))
    assert_refused(tmp_path, "holds an adjustment", partial(simulate, plain))


def test_a_benchmark_replaces_only_a_benchmark(plain, tmp_path, capsys):
    (tmp_path / "project.toml").write_text("mine")
    before = contents(tmp_path)
    for out, cause in (plain / "summary.json", "a result"), (tmp_path / "project.toml", "no bench"):
        status, _, error = call(capsys, "benchmark", "run", "--out", out)
        assert status == 2 and cause in error
    assert contents(tmp_path) == before


@slow
def test_a_store_on_s3_knows_its_folder(tmp_path, monkeypatch):
    import boto3
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    try:
        endpoint = "http://{}:{}".format(*server.get_host_and_port())
        monkeypatch.setenv("AWS_ENDPOINT_URL_S3", endpoint)
        monkeypatch.setenv("AWS_ACCESS_KEY_ID", "test")
        monkeypatch.setenv("AWS_SECRET_ACCESS_KEY", "test")
        monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        boto3.client("s3", "us-east-1", endpoint_url=endpoint).create_bucket(Bucket="belonging")
        one = run(tmp_path / "one", store="s3://belonging/run").directory
        two = shutil.copytree(one, tmp_path / "two")
        assert_refused(tmp_path, "belongs to", lambda: run(two, OTHER, restart=True))
        assert netadj.verify(two) == []
        run(one.rename(tmp_path / "renamed"), OTHER, update=True)
        assert_refused(tmp_path, "of another run", lambda: netadj.export(two, ["csv"]))
    finally:
        server.stop()
