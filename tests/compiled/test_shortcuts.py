import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

SHORTCUTS = [
    "stamped_index",
    "no_cfunc_wrapper",
    "_nrt",
    "linking_only",
    "forceinline",
    "wrapped_compile",
    "large_frame",
    "vectors",
]

RENAMED_IN_CACHE = """
import inspect
from numba.core import caching, dispatcher
exec(inspect.getsource(caching).replace("{}", "_renamed"), vars(caching))
dispatcher.FunctionCache = caching.FunctionCache
"""
STAMPS_IGNORED = """
from numba.core.caching import IndexDataCacheFile
for name in "_version", "_source_stamp":
    setattr(IndexDataCacheFile, name, property(lambda self: 0, lambda self, value: None))
"""
OPTION_UNKNOWN = """
from numba.core.options import TargetOptions
apply = TargetOptions._apply
def refuse(self, flags, options):
    if "{}" in options:
        raise KeyError("Unrecognized options")
    apply(self, flags, options)
TargetOptions._apply = refuse
"""
COMPILE_READ_ONLY = """
from numba.core.dispatcher import Dispatcher
Dispatcher.compile = property(Dispatcher.compile.__get__)
"""
LIBRARY_GONE = "import numba.core.codegen\ndel numba.core.codegen.JITCodeLibrary"
SHUFFLE_GONE = "from llvmlite import ir\ndel ir.IRBuilder.shuffle_vector"
SHUFFLE_WRONG = """
from llvmlite import ir
shuffle = ir.IRBuilder.shuffle_vector
ir.IRBuilder.shuffle_vector = lambda self, a, b, order: shuffle(self, a, b, order.type(None))
"""


@pytest.mark.slow
def test_the_installed_numba_allows_every_shortcut_and_is_probed_once(sandbox):
    assert sandbox.run() == (20, False, [])
    never_compile = "import numba.core.compiler\ndel numba.core.compiler.compile_extra"
    assert sandbox.run(never_compile) == (20, True, [])


@pytest.mark.parametrize("variable", ["NETADJ_PLAIN_KERNELS", "NUMBA_DISABLE_JIT"])
def test_a_variable_refuses_every_shortcut(sandbox, variable):
    assert sandbox.run(**{variable: "1"}) == (20, False, SHORTCUTS)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "refused"),
    [
        *(
            pytest.param(RENAMED_IN_CACHE.format(name), "stamped_index", id=name)
            for name in ("_cache_file", "_source_stamp", "_load_index", "_load_data")
        ),
        pytest.param(STAMPS_IGNORED, "stamped_index", id="stamps ignored"),
        *(
            pytest.param(OPTION_UNKNOWN.format(name), name, id=name)
            for name in ("no_cfunc_wrapper", "_nrt", "forceinline")
        ),
        pytest.param(COMPILE_READ_ONLY, "wrapped_compile", id="compile"),
        pytest.param(LIBRARY_GONE, "linking_only", id="library"),
        pytest.param(SHUFFLE_GONE, "vectors", id="lowering fails"),
        pytest.param(SHUFFLE_WRONG, "vectors", id="wrong numbers"),
    ],
)
def test_a_change_in_numba_costs_one_shortcut_and_nothing_goes_stale(sandbox, change, refused):
    assert sandbox.run(change) == (20, False, [refused])
    sandbox.edit("sample/constants.py", "2.0", "3.0")
    assert sandbox.run(change) == (30, False, [refused])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "old", "new", "refused"),
    [
        ("compiled/tuning.py", "co_stacksize", "co_unknown", "large_frame"),
        ("compiled/linking.py", ".clone()", ".unknown()", "linking_only"),
        ("regression/lanes/vector.py", "numba.core.cgutils", "numba.core.unknown", "vectors"),
        ("regression/lanes/vector.py", "PrimitiveModel", "UnknownModel", "vectors"),
        ("regression/lanes/vector.py", "llvm.prefetch", "llvm.unknown", "vectors"),
        ("regression/lanes/vector.py", "llvm.masked.load", "llvm.unknown.load", "vectors"),
        ("regression/lanes/vector.py", "address, *hints", "address, as_data", "vectors"),
    ],
)
def test_a_shortcut_that_asks_for_what_is_not_there_is_refused(sandbox, file, old, new, refused):
    """CPython and LLVM cannot be changed, so the shortcut is made to disagree with them."""
    sandbox.edit(file, old, new)
    assert sandbox.run() == (20, False, [refused])


@pytest.mark.slow
def test_code_is_not_kept_from_before_a_shortcut_was_refused(sandbox):
    sandbox.run()
    assert sandbox.run(COMPILE_READ_ONLY) == (20, False, ["wrapped_compile"])


@pytest.mark.slow
def test_another_llvmlite_is_probed_anew(sandbox):
    sandbox.run()
    upgraded = "import numba, llvmlite\nllvmlite.__version__ += '.1'\n" + SHUFFLE_GONE
    assert sandbox.run(upgraded) == (20, False, ["vectors"])


@pytest.mark.slow
def test_both_paths_adjust_a_network_alike(adjust, network, tmp_path):
    adjust(network, tmp_path / "quick")
    subprocess.run(
        [sys.executable, "-m", "netadj", "adjust", network, "--out", tmp_path / "plain"],
        env=os.environ | {"NETADJ_PLAIN_KERNELS": "1"},
        check=True,
    )
    quick, plain = (pd.read_csv(tmp_path / name / "stations.csv") for name in ("quick", "plain"))
    for axis in "x_m", "y_m", "z_m":
        sigma = quick[f"sigma_{axis}"].to_numpy()
        assert (np.abs(plain[axis] - quick[axis]) <= 1e-3 * sigma).all()
        assert plain[f"sigma_{axis}"].to_numpy() == pytest.approx(sigma, rel=1e-6)
