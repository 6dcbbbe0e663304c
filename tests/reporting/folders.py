"""Output folders made by hand."""

import json

import numpy as np

from netadj.formats.parsing.names import Names
from netadj.formats.tables.writer import TableWriter

HOSTILE = ["</script><img src=x onerror=\"document.title='run'\">", "=1+1", '"><b>$$x$$ 5%']
START = np.datetime64("2024-03-01", "ns")
WEEK = np.timedelta64(7, "D")
SUMMARY = {
    "converged": True,
    "stop": "nothing moves",
    "iterations": 2,
    "sigma0": 1.25,
    "degrees_of_freedom": 900,
    "global_test": {"passed": False, "lower": 0.95, "upper": 1.05},
    "epoch": "2024-03-01T00:00:00Z",
    "passes": 12,
    "observations": {"read": 1000, "used": 900, "rejected": 60, "skipped": 40},
    "skipped": {"no orbit": 40},
    "rms": {"range_m": 0.004, "range_rate_m_s": 0.002, "plate_arcsec": 0.7},
    "history": [
        {"iteration": 1, "sigma0": 30.0, "shift_m": 2.0, "effect_m": 90.0, "rejected": 0},
        {"iteration": 2, "sigma0": 1.25, "shift_m": 0.0, "effect_m": 1e-5, "rejected": 60},
    ],
    "set_aside": [{"pass": "P7", "reason": "its orbit runs away"}],
    "warnings": [{"cause": "a <b>warning</b>", "count": 3, "first": "a.crd, line 4"}],
}


def write(path, columns):
    with TableWriter(path) as writer:
        writer.write(columns)


def make_folder(folder, names=("A", "B", "C"), places=None, summary=(), **columns):
    """`places` are longitudes and latitudes, and `columns` go into stations.csv."""
    random, count = np.random.default_rng(1), len(names)
    anywhere = random.uniform([-180, -70], [180, 70], (count, 2))
    longitude, latitude = np.transpose(anywhere if places is None else places).astype(float)
    table = {"station": np.array(names), "longitude_deg": longitude, "latitude_deg": latitude}
    for axis in "east", "north", "up":
        table[f"shift_{axis}_m"] = random.normal(0, 0.02, count)
        table[f"sigma_{axis}_m"] = random.uniform(0.002, 0.02, count)
    same = {"height_m": 10.0, "semi_major_m": 0.01, "semi_minor_m": 0.005, "normalised_rms": 1.0}
    same |= {"major_azimuth_deg": 30.0, "observations": 300, "rejected": 20}
    table |= {title: np.broadcast_to(each, count) for title, each in (same | columns).items()}
    folder.mkdir(exist_ok=True)
    write(folder / "stations.csv", table)
    (folder / "summary.json").write_text(json.dumps(SUMMARY | dict(summary)))
    return folder


def add_residuals(
    folder, names, rows, kinds=(("range", "m"), ("wobble", "furlong")), satellites=("geos",)
):
    random = np.random.default_rng(2)
    station, kind = (random.integers(len(each), size=rows, dtype="i4") for each in (names, kinds))
    table = {
        "time": START + np.arange(rows) * np.timedelta64(1, "s"),
        "station": Names(station, list(names)),
        "satellite": Names(np.arange(rows, dtype="i4") % len(satellites), list(satellites)),
        "observable": Names(kind, [name for name, _ in kinds]),
        "unit": Names(kind, [unit for _, unit in kinds]),
        "residual": random.normal(0.001 * station, 0.01) * (1 + 100 * kind),
        "sigma": 0.01 * (1 + 100 * kind),
        "elevation_deg": random.uniform(10, 90, rows).astype("f4"),
        "used": random.random(rows) > 0.05,
    }
    write(folder / "residuals.parquet", table)
    return table


def add_terms(folder, names, weeks, terms=(("zero_set", "m"),), scope="track", satellites=("",)):
    """One estimate a week for each station, term and satellite. Its value grows by 1 mm a week."""
    shape = len(names), len(terms), len(satellites), weeks
    station, term, satellite, week = np.indices(shape, "i4").reshape(4, -1)
    table = {
        "station": Names(station, list(names)),
        "instrument": Names(0 * station, ["laser"]),
        "satellite": Names(satellite, list(satellites)),
        "time": START + week * WEEK,
        "scope": Names(0 * station, [scope]),
        "span": Names(week, [f"week {k}" for k in range(weeks)]),
        "term": np.array([name for name, _ in terms])[term],
        "value": 0.001 * week + 0.1 * station,
        "sigma": np.full(len(week), 0.002),
        "unit": np.array([unit for _, unit in terms])[term],
    }
    write(folder / "coefficients.csv", table)


def add_troposphere(folder, names, hours):
    station, hour = np.indices((len(names), hours), "i4").reshape(2, -1)
    table = {"station": Names(station, list(names)), "time": START + hour.astype("m8[h]")}
    table |= {"gps_time": table["time"], "zenith_delay_m": 2.3 + 0.1 * np.sin(hour + station)}
    write(folder / "troposphere.csv", table | {"sigma_zenith_delay_m": np.full(len(hour), 0.002)})


def add_series(folder, names, weeks):
    random, times = np.random.default_rng(3), START + np.arange(weeks) * WEEK

    def filled(count, titles):
        return {title: random.uniform(0.002, 0.01, count) for title in titles}

    local = [f"{kind}{axis}_m" for kind in ("", "sigma_") for axis in ("east", "north", "up")]
    rows = {"station": np.repeat(names, weeks), "time": np.tile(times, len(names))}
    write(folder / "series_residuals.csv", rows | filled(len(rows["time"]), local))
    spans = dict.fromkeys(["spans", "spans_in_fit"], np.full(len(names), weeks))
    rows = {"station": np.array(names), **spans}
    write(folder / "repeatability.csv", rows | filled(len(names), local))
    counts = ["stations", "observations", "rejected", "sigma0"]
    write(
        folder / "spans.csv", dict.fromkeys(["time", "start", "end"], times) | filled(weeks, counts)
    )
    helmert = ["tx_m", "ty_m", "tz_m", "rx_mas", "ry_mas", "rz_mas", "scale_ppb"]
    helmert += [f"sigma_{title}" for title in helmert]
    write(folder / "helmert.csv", {"time": times} | filled(weeks, ["stations", *helmert]))
    starts = np.datetime_as_string(times, "s").tolist()
    series = {"days": 7, "spans": weeks, "spans_left_out": [], "least_observations": 20}
    series |= {"frame": None, "stations_left_out": dict.fromkeys(names, starts[::2])}
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | {"series": series}))


def make_budget(folder, names=("A", "B", "C"), passes=1, **options):
    """Noise of 3 mm and a source of -4 mm in each axis make 5 mm; another source is nil."""
    sources = {"noise": 0.003, "tide": 0.0, "gm": -0.004, "total": 0.005}
    totals = {f"total_{what}_m": 0.02 for what in ("east", "north", "up", "semi_major")}
    totals |= {"total_semi_minor_m": 0.015, "total_major_azimuth_deg": 100.0}
    limits = np.resize(["gm", "gm", "noise"], len(names))
    make_folder(folder, names, limited_by=limits, **totals, **options)

    def rows(count, axes):
        source = np.tile(list(sources), count)
        effects = {f"{axis}_m": np.tile(list(sources.values()), count) for axis in axes}
        return {"source": source, "scope": np.where(source == "gm", "survey", ""), **effects}

    whose = {"station": np.repeat(names, 4)}
    write(folder / "budget.csv", whose | rows(len(names), ("east", "north", "up")))
    whose = {
        "pass": np.repeat([f"P{k}" for k in range(passes)], 20),
        "satellite": np.full(20 * passes, "geos"),
        "time": START + np.arange(20 * passes) // 4 * np.timedelta64(60, "s"),
    }
    write(folder / "budget_orbits.csv", whose | rows(5 * passes, ("radial", "along", "cross")))
    return folder
