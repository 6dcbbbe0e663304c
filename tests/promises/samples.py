"""Sample adjustments, and a script that runs them: python samples.py FOLDER

It reads FOLDER/in and writes FOLDER/out. It uses the public API alone, so any release can run it.
"""

import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from distributed import Client, LocalCluster
from zarr.storage import LocalStore

import netadj


class Sample(NamedTuple):
    input: str  # the folder of its project
    keys: dict


def considered(unknown, **sigma):
    return {f"{unknown}.role": "considered"} | {f"{unknown}.{k}": v for k, v in sigma.items()}


SMALL_BATCHES = {"engine.batch_size": 2}
# With this sigma given, no number of a pass depends on the processor's last bits.
RANGING = SMALL_BATCHES | {"default.orbit.sigma_m_s": 0.2}
SAMPLES = {
    "finished": Sample("ranging", RANGING),
    "interrupted": Sample("ranging", RANGING),
    "updated": Sample("ranging", RANGING | {"station.S0001.zero_set.sigma_m": 0.3}),
    "survey": Sample(
        "ranging",
        RANGING
        | {
            "station.S0002.velocity.sigma_m_y": 0.1,
            "default.refraction.scope": "survey",
            "centre_of_mass.sigma_m": 1.0,
            "constraint.tie": {
                "stations": ["S0001", "S0002"],
                "distance": {"sigma_m": 5.0},
                "azimuth": {"sigma_arcsec": 1.0},
            },
            "geodetic_datum.local": {
                "stations": ["S0003", "S0004"],
                "parameters": 3,
                "shift_sigma_m": 1.0,
            },
            "weights.variance_components": "station",
        },
    ),
    "mixed": Sample(
        "mixed",
        SMALL_BATCHES
        | considered("instrument.secor.refraction", sigma_m=1.0)
        | considered("station.S0001.position", sigma_m=5.0)
        | {"budget.gm_sigma": 1e-8, "statistics": {"navigation": True, "detailed": True}}
        | {"weights.loss": "huber"},
    ),
    "long-arc": Sample(
        "arc",
        {
            "default.pulse": {"interval_s": 7000, "sigma_m_s": 1e-3},
            "default.position": {"role": "estimated", "sigma_m": 1.0},
            "earth.gm.sigma": 1e-8,
            "model.tidal_forces": True,
            "model.subdaily_rotation": True,
        }
        | considered("default.acceleration", sigma_m_s2=[0, 1e-10, 0], value_m_s2=[1e-12, 0, 0]),
    ),
    "varying-field": Sample("arc", {"model.varying_gravity": True}),
    "geometric": Sample("simultaneous", {"passes.geometric": True}),
}
# A plan's store names its schedule by an absolute path, so it cannot be kept in an archive.
PLAN = """
[plan]
start = 2022-06-01
end = 2022-06-02
orbit.geos = { semi_major_km = 8073, eccentricity = 0.07, inclination_deg = 59.4 }
tracker.radar = { observes = ["range", "azimuth_elevation"], interval_s = 120 }
[model]
gravity_degree = 2
[default]
sigma_m = 1.0
sigma_arcsec = 10.0
position.sigma_m = 30.0
[station]
a.position = { latitude_deg = 40, longitude_deg = 10, height_m = 0 }
b.position = { latitude_deg = 30, longitude_deg = 20, height_m = 0 }
"""


def project_of(folder, name):
    return folder / "in" / SAMPLES[name].input / "project.toml"


def full_disk_at(marker):
    write = LocalStore.set_sync

    def until_full(store, key, value):
        if marker in key:
            raise OSError("the disk is full")
        write(store, key, value)

    return patch.object(LocalStore, "set_sync", until_full)


def write_stores(folder, client):
    quietly = {"client": client, "progress": False, "report": False}

    def adjust(name, keys, **options):
        out = folder / "out" / name
        netadj.adjust(project_of(folder, name), out, overrides=keys, **quietly, **options)

    adjust("updated", RANGING)
    for name, sample in SAMPLES.items():
        if name == "interrupted":  # in the second iteration, with some batches done
            with full_disk_at("reduction.002.000001"), suppress(netadj.StoreError):
                adjust(name, sample.keys)
        else:
            adjust(name, sample.keys, update=name == "updated")
    netadj.combine([folder / "out/finished"], folder / "out/combined", **quietly)
    (folder / "in/plan.toml").write_text(PLAN)
    netadj.plan(folder / "in/plan.toml", folder / "out/plan", **quietly)


def in_process_cluster():
    return LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
    )


if __name__ == "__main__":
    with in_process_cluster() as cluster, Client(cluster) as client:
        write_stores(Path(sys.argv[1]), client)
