"""Write a first project file for the files that a folder has."""

import glob
import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from netadj.errors import InputError, listing
from netadj.formats.parsing.atomic import text_file, writing
from netadj.prepare.discovery import DataFile, discover, patterns
from netadj.prepare.spheres import SPHERES
from netadj.tracking.kinds import KINDS

Setting = tuple[str, str]  # a line, and the comment beside it
_INPUT = ("observations", "orbits", "stations", "loading", "gravity")
_TABLES = {"observations": "of observations", "states": "of states", "stations": "of stations"}
_MESSAGE_KINDS = {"RANGE": "range", "ANGLE_1": "plate", "AZ_EL": "azimuth_elevation"}
_MESSAGE_KINDS |= dict.fromkeys(
    ("RANGE_RATE", "DOPPLER_INSTANTANEOUS", "DOPPLER_INTEGRATED"), "range_rate"
)
_EPHEMERIDES = {"sp3", "oem", "cpf"}
_COMMENT_COLUMN = 36
_LASER = [
    ("sigma_m = 0.01", "the noise of a normal point"),
    ("zero_set.sigma_m = 0.005", "each track's range bias"),
]
# By kind of observation: loose priors for instruments of which nothing is known.
_UNKNOWN_INSTRUMENT: dict[str, list[Setting]] = {
    "range": [
        ("zero_set.sigma_m = 5.0", "each track's error terms, all loose"),
        ("drift.sigma_m_s = 1e-3", ""),
        ("curvature.sigma_m_s2 = 2e-6", ""),
        ("scale.sigma = 1e-6", ""),
        ("timing.sigma_s = 1e-4", ""),
        ("refraction.sigma_m = 0.2", ""),
    ],
    "plate": [("timing.sigma_s = 0.01", "each track's clock bias")],
    "doppler_range": [('preset = "geoceiver"', "a free zero set and frequency offset")],
    "range_difference": [("drift.sigma_m_s = 1000.0", "each track's frequency offset")],
}


@dataclass
class Draft:
    """The project file; its files by key of [input]; the others with the reason; what is amiss."""

    path: Path
    found: dict[str, list[str]]
    ignored: dict[str, str]
    lacking: list[str]


def init(
    directory: str | os.PathLike[str],
    out: str | os.PathLike[str] | None = None,
    *,
    force: bool = False,
) -> Draft:
    """Write a project for the files below `directory`, by default as its project.toml.

    Files are told by their content. Only with `force` is a file at `out` replaced.
    """
    folder = Path(directory)
    if not folder.is_dir():
        raise InputError("there is no such folder", directory)
    path = folder / "project.toml" if out is None else Path(out)
    if path.is_dir():
        raise InputError("this is a folder; give the name of the project file", path)
    if os.path.lexists(path) and not force:
        raise InputError("this file exists; give another --out, or --force to replace it", path)
    if path.parent.is_dir() and not os.access(path.parent, os.W_OK):
        raise InputError("this folder is read-only; name a file elsewhere with --out", path.parent)
    files, ignored = discover(folder)
    for file in [file for file in files if file.key == "gravity"][1:]:
        files.remove(file)
        ignored[file.name] = "a project has one gravity field"
    if not any(file.key == "observations" for file in files):
        reasons = [f"{name} ({why})" for name, why in ignored.items()]
        cause = "there are no observations here: no CRD, TDM, IOD or table of them"
        raise InputError(cause + f". Ignored: {listing(reasons, 3)}" * bool(reasons), folder)
    files.sort(key=lambda file: file.format == "stations")  # the user's own table prevails
    found = {key: [file.name for file in files if file.key == key] for key in _INPUT}
    draft = Draft(path, {k: v for k, v in found.items() if v}, ignored, list(_lacking(files)))
    text = _text(draft, files, folder)
    if re.search("[\ud800-\udfff]", text):
        raise InputError("a file's name is not Unicode; rename it", folder)
    with writing(path):
        path.parent.mkdir(parents=True, exist_ok=True)
    with text_file(path) as write:
        write(text)
    return draft


def _lacking(files: list[DataFile]) -> Iterator[str]:
    observed = [file for file in files if file.key == "observations"]
    orbits = [file for file in files if file.key == "orbits"]
    if not orbits:
        yield "orbits: add SP3, OEM, CPF or TLE files, or a table of states, to input.orbits"
    elif all(file.format == "sp3" for file in orbits):  # the others have many names for each
        served = {name for file in orbits for name in file.satellites}
        for name, sphere in SPHERES.items():
            served |= {name, sphere.number} if sphere.sp3 in served else set()
        named = {name for file in observed for name in file.satellites}
        if unserved := sorted(named - served):
            yield f"an orbit, or satellite.NAME.aliases to find it, for {listing(unserved)}"
        elif not named:
            yield "satellite.NAME.aliases, unless the TDM has the SP3's names for its satellites"
    placed = [f for f in files if f.key == "stations" and f.types & {"STAX", "position"}]
    unplaced = {name for file in observed for name in file.stations}
    unplaced -= {name for file in placed for name in file.stations}
    if not placed or unplaced:
        whose = listing(sorted(unplaced)) if placed else "all stations"
        yield (
            f"coordinates of {whose}: a station that has ranges is located from them; for any"
            " other, add a SINEX file or a table to input.stations"
        )
    lasers = {name for file in observed if file.format == "crd" for name in file.satellites}
    if unknown := sorted(lasers - {sphere.number for sphere in SPHERES.values()}):
        yield f"satellite.NAME.centre_of_mass_m for {listing(unknown)}"
    if lasers and placed and not any("eccentricity" in file.types for file in files):
        yield "the ILRS eccentricities, without which a marker is taken to be at its telescope"
    columns = {title for file in observed for title in file.types}
    if columns & {"doppler_cycles", "interval_cycles"}:
        yield "frequency_mhz and reference_offset_hz, to turn Doppler counts into metres"
    if "plate_x_mm" in columns:
        yield "focal_length_mm, to turn plate coordinates into directions"


def _text(draft: Draft, files: list[DataFile], folder: Path) -> str:
    tables = {"input": list(_inputs(draft, files, folder)), **_settings(files)}
    lines = ["# A first project, by netadj init. docs/project-file.md describes the keys."]
    lines += [f"# It lacks {json.dumps(each, ensure_ascii=False)[1:-1]}." for each in draft.lacking]
    for title, settings in tables.items():
        lines += ["", f"[{title}]"] * bool(settings)
        lines += [
            f"{line:<{_COMMENT_COLUMN - 1}} # {why}" if why else line for line, why in settings
        ]
    return "\n".join(lines) + "\n"


def _inputs(draft: Draft, files: list[DataFile], folder: Path) -> Iterator[Setting]:
    # Absolute paths hold wherever the project is, with --data or without.
    home = folder.resolve()
    start = "" if draft.path.parent.resolve() == home else glob.escape(home.as_posix()) + "/"
    for key in _INPUT:
        if names := draft.found.get(key):
            quoted = [_quoted(start + pattern) for pattern in patterns(names, folder)]
            rows = "".join(f"    {each},\n" for each in quoted)
            counts = Counter(file.format for file in files if file.key == key)
            formats = [f"{n:,} {_TABLES.get(kind, kind.upper())}" for kind, n in counts.items()]
            value = quoted[0] if len(quoted) == 1 else f"[\n{rows}]"
            yield f"{key} = {value}", f"files: {', '.join(formats)}"
        elif key == "orbits":
            yield "orbits = []", "required"


def _settings(files: list[DataFile]) -> dict[str, list[Setting]]:
    formats = {file.format for file in files}
    orbits = {file.format for file in files if file.key == "orbits"}
    only_crd = not formats & {"tdm", "iod", "aer", "observations"}
    instruments = {pair for file in files for pair in file.instruments}
    types = {name for file in files if file.format in ("tdm", "aer") for name in file.types}
    instruments |= {("", _MESSAGE_KINDS[name]) for name in types & _MESSAGE_KINDS.keys()}
    instruments |= {("", "plate")} if "iod" in formats else set()

    tables: dict[str, list[Setting]] = {"model": [], "default": []}
    if orbits and orbits <= _EPHEMERIDES and "icgem" not in formats:
        tables["model"].append(("gravity_degree = 8", "enough to correct a given ephemeris"))
    orbit_m = 5000.0 if "tle" in orbits else 1.0 if orbits == {"sp3"} else 100.0
    orbit_m = max(orbit_m, 1000.0) if "states" in orbits else orbit_m
    tables["default"].append((f"orbit.sigma_m = {orbit_m}", "how far a first orbit may be off"))
    if "sinex" in formats:
        tables["default"].append(("position.least_sigma_m = 1.0", "or the file's sigma, if larger"))
    elif not only_crd:
        tables["default"].append(("position.sigma_m = 10.0", "how far a station may be off"))
    if "crd" in formats:
        tables["default" if only_crd else "instrument.laser"] = (
            tables["default"] * only_crd + _LASER
        )
    if not only_crd:
        kinds = [kind for kind in KINDS if kind.name in {name for _, name in instruments}]
        for unit in dict.fromkeys(kind.unit for kind in kinds):
            tables["default"].append((f"sigma_{unit} = 1.0", "a guess, where a file gives none"))
        for kind in kinds:
            for name in sorted(name for name, its in instruments if its == kind.name):
                title = f"instrument.{_key(name or kind.instrument)}"
                tables.setdefault(title, _UNKNOWN_INSTRUMENT.get(kind.name, []))
        tables["weights"] = [('variance_components = "instrument"', "so the noise is estimated")]
    return tables | _spheres(files)


def _spheres(files: list[DataFile]) -> dict[str, list[Setting]]:
    observed = {name for f in files if f.key == "observations" for name in f.satellites}
    precise = {name for f in files if f.format == "sp3" for name in f.satellites}
    tables = {}
    for name, sphere in SPHERES.items():
        if observed & {name, sphere.number, sphere.sp3}:
            tables[f"satellite.{name}"] = settings = [
                (f'aliases = ["{sphere.number}", "{sphere.sp3}"]', ""),
                (f"centre_of_mass_m = {sphere.centre_of_mass_m}", "typical; it varies by station"),
            ]
            if sphere.sp3 in precise:
                settings.append((f"orbit.sigma_m = {sphere.orbit_sigma_m}", "of the ILRS orbits"))
            if sphere.zero_set_sigma_m > SPHERES["lageos1"].zero_set_sigma_m:
                settings.append((f"zero_set.sigma_m = {sphere.zero_set_sigma_m}", "a deep target"))
    return tables


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(name: str) -> str:
    return name if re.fullmatch(r"[\w-]+", name, re.ASCII) else _quoted(name)
