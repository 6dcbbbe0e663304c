import os

import pytest

from netadj.compiled import places

PLAIN = {"NETADJ_PLAIN_KERNELS": "1"}
both_paths = pytest.mark.parametrize("path", [{}, PLAIN], ids=["shortcut", "plain"])


def move_the_record(sandbox):
    (sandbox.package / "sample/records.py").rename(sandbox.package / "sample/moved.py")
    sandbox.edit("sample/kernels.py", "sample.records", "sample.moved")


@pytest.mark.slow
def test_an_index_of_an_older_netadj_may_name_a_type_that_has_moved(sandbox):
    numbas_own = "import netadj.compiled, numba\nnetadj.compiled.kernel = numba.njit(cache=True)"
    sandbox.run(numbas_own)
    assert list(sandbox.package.glob("sample/__pycache__/*.nbi"))
    move_the_record(sandbox)
    assert sandbox.run() == (20, False, [])


@pytest.mark.slow
@both_paths
@pytest.mark.parametrize("elsewhere", [False, True], ids=["beside", "NUMBA_CACHE_DIR"])
def test_code_is_kept_until_a_module_behind_it_changes(sandbox, tmp_path, path, elsewhere):
    variables = path | ({"NUMBA_CACHE_DIR": str(tmp_path / "cache")} if elsewhere else {})
    assert not sandbox.run(**variables).loaded
    assert sandbox.run(**variables).loaded
    sandbox.edit("sample/constants.py", "2.0", "3.0")
    assert sandbox.run(**variables).value == 30
    move_the_record(sandbox)
    assert sandbox.run(**variables).value == 30
    assert sandbox.run(**variables).loaded
    # Nothing piles up, and nothing is written outside the chosen folder.
    (index,) = tmp_path.rglob("*.nbi")
    assert index.is_relative_to(tmp_path / "cache") == elsewhere


@pytest.mark.slow
@both_paths
@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbi", 200), ("nbc", 200)])
def test_a_file_that_is_cut_short_is_written_anew(sandbox, path, suffix, kept):
    sandbox.run(**path)
    (file,) = sandbox.package.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    outcome = sandbox.run(**path)
    assert (outcome.value, outcome.loaded) == (20, False)
    assert sandbox.run(**path).loaded


@pytest.mark.slow
def test_the_two_paths_share_no_code(sandbox):
    loaded = [sandbox.run(**path).loaded for path in ({}, PLAIN, {}, PLAIN)]
    assert loaded == [False, False, True, True]


@pytest.mark.slow
def test_nothing_is_cached_if_numba_ignores_the_plain_folder(sandbox):
    variables = PLAIN | {"NUMBA_CACHE_LOCATOR_CLASSES": "InTreeCacheLocator"}
    assert sandbox.run(**variables).value == 20
    assert not list(sandbox.package.rglob("*.nbi"))


@pytest.mark.slow
@both_paths
def test_each_kind_of_processor_has_its_own_files(sandbox, path):
    other = path | {"NUMBA_CPU_NAME": "generic"}
    assert [sandbox.run(**each).loaded for each in (path, other, path)] == [False, False, True]
    assert len(list(sandbox.package.rglob("*.nbi"))) == 2
    assert {file.suffixes[-2] for file in sandbox.package.rglob("*.nbc")} == {".1"}


@pytest.mark.slow
@both_paths
def test_kernels_run_uncached_where_no_place_is_safe(sandbox, tmp_path, path):
    for folder in list(sandbox.package.glob("**/")):
        (folder / "__pycache__").touch()  # which even root cannot write into
    home = tmp_path / "home"
    home.mkdir()
    home.chmod(0o777)
    sandbox.edit("compiled/places.py", '("/tmp", "/var/tmp", "/dev/shm")', "()")
    variables = dict.fromkeys(["HOME", "TMPDIR", "XDG_CACHE_HOME", "XDG_RUNTIME_DIR"], str(home))
    assert sandbox.run(**path, **variables).value == 20
    assert not [*tmp_path.rglob("*.nbi"), *tmp_path.rglob("*.proven")]


@pytest.mark.parametrize("fault", ["", "open", "link", "another's", "in an open folder"])
def test_a_folder_that_another_could_have_planted_is_passed_over(tmp_path, monkeypatch, fault):
    first, second = (tmp_path / name / f"netadj-{os.geteuid()}" for name in ("first", "second"))
    for folder in first, second:
        folder.parent.mkdir()
        folder.parent.chmod(0o1777)
    if fault == "link":
        first.symlink_to(tmp_path)
    else:
        first.mkdir()
        first.chmod(0o777 if fault == "open" else 0o700)
    if fault == "in an open folder":
        first.parent.chmod(0o777)
    if fault == "another's":
        if os.geteuid():
            pytest.skip("only root can give a folder away")
        os.chown(first, 12345, 12345)
    for name in "HOME", "TMPDIR", "XDG_CACHE_HOME", "XDG_RUNTIME_DIR":
        monkeypatch.setenv(name, "relative")
    monkeypatch.setattr(places, "SHARED_FOLDERS", [first.parent, second.parent])
    assert places._private_root.__wrapped__() == str(second if fault else first)
