"""A global network of 100 receivers, whose truth is known."""

import numpy as np
import pytest

import netadj
from tests.gnss.networks import errors_in_sigmas, wrongly_fixed
from tests.networks import chi_square, rms

pytestmark = pytest.mark.slow


def test_sigmas_are_honest_and_no_integer_is_wrong(adjust, tmp_path):
    project = netadj.simulate("global-gnss", tmp_path / "in", stations=100, progress=False)
    result = adjust(project, tmp_path / "out")
    summary = result.summary
    assert result.converged and summary["warnings"] == []
    assert summary["sigma0"] == pytest.approx(1, abs=0.05)
    value, chance = chi_square(result, project)
    print(
        f"sigma0 {summary['sigma0']:.4f}, stations {value:.2f} ± {chance:.2f}", summary["integers"]
    )
    assert value == pytest.approx(1, abs=chance)
    for name, errors in errors_in_sigmas(result, project).items():
        print(f"{name}: {rms(errors):.2f}")
        assert rms(errors) == pytest.approx(1, abs=0.15), name
        assert np.abs(errors).max() < 5.5, name
    assert summary["integers"]["share"] > 0.9
    assert len(result.table("integers")) == summary["integers"]["fixed"]
    assert wrongly_fixed(result, project).empty
