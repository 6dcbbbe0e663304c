"""The first day of the real IGS data, and a plain static point positioning with its misclosures."""

import csv
from typing import NamedTuple

import numpy as np

from netadj.earth.time import DAY_NS, NS, parse_time
from netadj.gnss.noise import noise_factor
from netadj.gnss.systems import system_of
from netadj.ingest.gnss.models import read_models
from netadj.ingest.gnss.products import read_product, sky_of
from netadj.notes import Notes

MIDNIGHT = parse_time("2019-12-31T23:59:42Z")  # of GPS time
EPOCHS = np.arange(MIDNIGHT, MIDNIGHT + DAY_NS, 300 * NS)


def real_sky(paths, systems, epochs=EPOCHS):
    return sky_of([read_product(path, Notes()) for path in sorted(paths)], epochs, systems, Notes())


def real_models(data):
    return read_models(sorted(data.glob("igs/models/*")), Notes())


def reference_positions(data):
    with (data / "igs/reference/stations_2020-01-01.csv").open() as file:
        return {name: np.array(xyz, float) for name, *xyz in list(csv.reader(file))[1:]}


class PointPosition(NamedTuple):
    position: np.ndarray
    residual: np.ndarray  # of the phase
    sine_of_elevation: np.ndarray
    satellite: np.ndarray


def point_position(day, sky):
    """From the phase alone, where the satellites' clocks are given. Nothing is rejected."""
    rows = day.misclosures
    cell = np.searchsorted(sky.epochs, rows.time), np.searchsorted(sky.satellites, rows.satellite)
    rows = rows.take(sky.clock_is_given[cell])
    nodes = np.maximum(1 - abs((rows.time - MIDNIGHT)[:, None] / (7200 * NS) - np.arange(13)), 0)
    arcs = rows.arc[:, None] == np.unique(rows.arc)
    design = np.hstack([-rows.towards, rows.gradient_mapping, rows.wet_mapping[:, None] * nodes])
    table = np.column_stack([design, arcs, rows.phase - (rows.phase @ arcs / arcs.sum(0)) @ arcs.T])
    weight = noise_factor(rows.sine_of_elevation) ** -2
    clock = np.unique(rows.time + system_of(rows.satellite), return_inverse=True)[1]
    share = weight / np.bincount(clock, weight)[clock]
    table -= np.column_stack([np.bincount(clock, share * column)[clock] for column in table.T])
    weighted = table * np.sqrt(weight)[:, None]
    solution = np.linalg.lstsq(weighted[:, :-1], weighted[:, -1], rcond=1e-9)[0]
    residual = table[:, -1] - table[:, :-1] @ solution
    return PointPosition(
        day.position + solution[:3], residual, rows.sine_of_elevation, rows.satellite
    )
