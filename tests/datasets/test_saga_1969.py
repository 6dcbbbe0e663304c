import numpy as np
import pytest

import netadj
from tests.conftest import ROOT
from tests.networks import SIGMAS, chi_square

SCENARIO = ROOT / "datasets/saga-1969/scenario.toml"


def as_in_table_4(sigmas):
    return 3 <= np.median(sigmas) <= 5 and sigmas.loc["7039"].max() < 9


@pytest.mark.slow
def test_the_sigmas_are_those_of_the_report(adjust, tmp_path):
    project = netadj.simulate(SCENARIO, tmp_path / "in", progress=False)
    result = adjust(project, tmp_path / "out")
    deaf = {f"instrument.{name}.sigma_arcsec": 1e6 for name in ("pc-1000", "mots")}
    deaf |= {f"instrument.{name}.sigma_m": 1e7 for name in ("secor", "laser")}
    priors = adjust(project, tmp_path / "priors", overrides=deaf).stations[SIGMAS]
    sigmas, summary = result.stations[SIGMAS], result.summary
    print(sigmas.round(2), np.median(sigmas), np.median(priors), priors.loc["7039"])
    assert result.converged
    assert (summary["stations"], summary["passes"], summary["segments"]) == (20, 27, 150)
    assert as_in_table_4(sigmas)
    assert 22 < priors.loc["7039"].mean() < 26
    assert not as_in_table_4(priors)
    value, allowed = chi_square(result, project)
    assert abs(value - 1) < allowed
