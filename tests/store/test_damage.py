"""Whatever is damaged in a store, `verify` names it and `resume` gives the same answer."""

import json
import random
import shutil
from functools import partial

import pytest

import netadj
from netadj.engine import iteration
from netadj.store.backend import Keys
from netadj.store.encoding import encode_attributes
from netadj.store.objects import FORMAT_VERSION, Store
from tests.networks import changed_copy

KEYS = {"engine.batch_size": 12}
TABLES = ("stations.csv", "orbits.csv", "coefficients.csv", "residuals.parquet")


def delete(path, _):
    path.unlink()


def cut(path, rng):
    path.write_bytes(path.read_bytes()[: rng.randrange(path.stat().st_size)])


def flip(path, rng):
    content = bytearray(path.read_bytes())
    content[rng.randrange(len(content))] ^= 1 << rng.randrange(8)
    path.write_bytes(content)


HARMS = (delete, cut, flip)


def contents(folder):
    """The tables and the whole store."""
    files = [*(folder / name for name in TABLES), *folder.glob("store.zarr/**/*")]
    return {path.relative_to(folder): path.read_bytes() for path in files if path.is_file()}


@pytest.fixture(scope="module")
def resume(client):
    return partial(netadj.resume, client=client, progress=False, report=False)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("in")
    return netadj.simulate("global-ranging", folder, stations=20, passes=24, progress=False)


@pytest.fixture(scope="module")
def stores(adjust, client, project, tmp_path_factory):
    """Output folders of each kind, with what they hold once they are finished."""
    root = tmp_path_factory.mktemp("stores")
    adjust(project, root / "finished", overrides=KEYS)
    adjust(project, root / "updated", overrides=KEYS | {"select.end": "2020-01-01T01:00:00Z"})
    adjust(project, root / "updated", overrides=KEYS, update=True)
    netadj.combine(
        [root / "updated"], root / "combined", client=client, progress=False, report=False
    )

    def stop_in_third(step, *rest, solve=iteration.next_step):
        if step.iteration == 2:
            raise InterruptedError
        return solve(step, *rest)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(InterruptedError):
        patch.setattr(iteration, "next_step", stop_in_third)
        adjust(project, root / "interrupted", overrides=KEYS)
    ends = {kind: contents(root / kind) for kind in ("finished", "updated", "combined")}
    ends["interrupted"] = ends["finished"]
    return {kind: (root / kind, end) for kind, end in ends.items()}


def stored_keys(folder):
    store = folder / "store.zarr"
    return sorted(path.relative_to(store) for path in store.rglob("*") if path.is_file())


def check_mended(resume, folder, end, key, harm, scratch):
    shutil.rmtree(scratch, ignore_errors=True)
    shutil.copytree(folder, scratch)
    harm(scratch / "store.zarr" / key, random.Random(str(key)))
    problems = netadj.verify(scratch)
    assert [line.split(":")[0] for line in problems] == [key.parts[0]], (key, harm)
    assert "/".join(key.parts[1:]) in problems[0]
    resume(scratch)
    assert contents(scratch) == end, (key, harm)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["finished", "interrupted", "updated", "combined"])
def test_one_key_of_each_kind_of_object(resume, stores, tmp_path, kind):
    folder, end = stores[kind]
    keys, rng = stored_keys(folder), random.Random(kind)
    assert netadj.verify(folder) == []
    rng.shuffle(keys)
    by_kind = {key.parts[0].removesuffix(".copy").split(".")[:2][-1]: key for key in keys}
    for key in by_kind.values():
        check_mended(resume, folder, end, key, rng.choice(HARMS), tmp_path / "out")


@pytest.mark.slow
@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("kind", ["finished", "interrupted"])
def test_every_key(resume, stores, tmp_path, kind, harm):
    folder, end = stores[kind]
    print(len(stored_keys(folder)), "keys")
    for key in stored_keys(folder):
        check_mended(resume, folder, end, key, harm, tmp_path / "out")


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["finished", "interrupted"])
def test_whole_objects_that_are_lost(resume, stores, tmp_path, kind):
    """Of an object and its copy, a stopped run may lack the copy that it was about to write."""
    folder, end = stores[kind]
    for pattern in ("*.plan*", "*.step.001*", "*.reduction.*", "*.input.*", "settings"):
        out = shutil.copytree(folder, tmp_path / pattern.strip("*."))
        lost = list(out.glob(f"store.zarr/{pattern}"))
        for path in lost:
            shutil.rmtree(path)
        assert netadj.verify(out), pattern
        resume(out)
        assert contents(out) == end, pattern


@pytest.mark.parametrize("last", ["plan", "step.001"])
def test_a_copy_that_a_kill_cut_off_is_no_damage(adjust, resume, project, stores, tmp_path, last):
    def put(self, values, put=Keys.put):
        if any(key.endswith(f"{last}.copy/zarr.json") for key in values):
            raise KeyboardInterrupt
        put(self, values)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Keys, "put", put)
        adjust(project, tmp_path, overrides=KEYS)
    assert any(tmp_path.glob(f"store.zarr/*.{last}.copy/*"))
    assert netadj.verify(tmp_path) == []
    resume(tmp_path)
    assert contents(tmp_path) == stores["finished"][1]


def test_a_reduction_of_another_batch_is_not_taken_for_this_ones(resume, stores, tmp_path):
    folder, end = stores["finished"]
    first, second = sorted(shutil.copytree(folder, tmp_path / "out").glob("*/*.reduction.*"))
    shutil.copytree(first, second, dirs_exist_ok=True)
    assert netadj.verify(tmp_path / "out") == [
        f"{second.name}: it was made from other input or settings"
    ]
    assert resume(tmp_path / "out").summary["tasks"]["replayed"] == 1
    assert contents(tmp_path / "out") == end


def test_input_that_is_gone_is_said_to_be(adjust, resume, project, tmp_path):
    adjust(changed_copy(project, tmp_path / "in"), tmp_path / "out", overrides=KEYS)
    shutil.rmtree(tmp_path / "in")
    (key,) = tmp_path.glob("out/store.zarr/*.input.000001/float64/c/0")
    flip(key, random.Random(0))
    with pytest.raises(netadj.StoreError, match=r"input\.000001 .* cannot be rebuilt.* are gone"):
        resume(tmp_path / "out")


def test_a_newer_format_is_refused_by_name(resume, stores, tmp_path):
    out = shutil.copytree(stores["finished"][0], tmp_path / "out")
    (out / "store.zarr/zarr.json").write_bytes(encode_attributes({"netadj_format": 99}))
    for act in resume, netadj.verify, netadj.status:
        with pytest.raises(netadj.InputError, match=r"format version 99.* upgrade netadj"):
            act(out)
    assert (
        json.loads((out / "store.zarr/zarr.json").read_text())["attributes"]["netadj_format"] == 99
    )


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_no_flipped_bit_of_the_root_passes_for_a_newer_format(tmp_path, version):
    root, store = encode_attributes({"netadj_format": version}), Store(str(tmp_path))
    (tmp_path / "zarr.json").write_bytes(root)
    assert (store.root_damage(), store.format_version()) == (None, version)
    for bit in range(8):
        flipped = root.replace(b'format":%d}' % version, b'format":%c}' % (48 + version ^ 1 << bit))
        (tmp_path / "zarr.json").write_bytes(flipped)
        assert "damaged" in str(store.root_damage())


def test_a_folder_of_other_files_is_not_made_a_store(adjust, project, tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(netadj.InputError, match="neither empty nor a netadj store"):
        adjust(project, tmp_path / "out", store=tmp_path, restart=True)
    assert (tmp_path / "thesis.tex").read_text() == "mine"
