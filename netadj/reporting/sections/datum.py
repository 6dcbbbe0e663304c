"""What holds the network in place: conditions, the centre of mass and constraints."""

from collections.abc import Mapping
from typing import Any

from markupsafe import Markup

from netadj.reporting.markup import NOTHING, definitions
from netadj.reporting.quantities import number
from netadj.reporting.tables import table_of_rows
from netadj.reporting.words import counted
from netadj.results.reader import Folder
from netadj.results.summary_keys import CentreOfMass, unfit_text
from netadj.results.summary_keys import DatumCounts as Datum
from netadj.survey.unknowns import AXES


def datum_section(folder: Folder) -> Markup:
    summary = folder.summary
    texts = {}
    if datum := summary.get("datum"):
        texts["Conditions"] = _conditions_text(datum)
    if (stations := summary.get("datum_stations")) and stations["used"]:
        texts["No net motion of"] = counted(stations["used"], "station")
        texts["Unfit for the datum"] = "; ".join(map(unfit_text, stations["unfit"]))
    if centre := summary.get("centre_of_mass"):
        texts["Centre of mass"] = _centre_text(centre)
    constraints = [
        _constraint_row(constraint, folder.planned) for constraint in summary.get("constraints", ())
    ]
    if not texts and not constraints:
        return NOTHING
    return definitions(texts) + table_of_rows(constraints)


def _conditions_text(datum: Datum) -> str:
    if not datum["conditions"]:
        return "None: the datum comes from the orbits and the priors."
    kind = "more than minimal" if datum["excess"] else "minimal"
    return f"{datum['conditions']:,} for a defect of {datum['defect']}: {kind}"


def _centre_text(centre: CentreOfMass) -> str:
    estimates = zip(AXES, centre["value_m"], centre["sigma_m"], strict=True)
    return ", ".join(f"{axis} {value:.4f} ± {sigma:.4f} m" for axis, value, sigma in estimates)


def _constraint_row(constraint: Mapping[str, Any], planned: bool) -> dict[str, str]:
    row = {"constraint": constraint["name"], "quantity": constraint["quantity"]}
    for key, value in constraint.items():
        title, _, unit = key.partition("_")
        if title == "value":
            decimals = 7 if unit == "deg" else 4
            row[title] = f"{value:z,.{decimals}f} {unit}"
        elif title == "sigma" or (title == "residual" and not planned):
            row[title] = f"{number(value)} {unit}"
    return row
