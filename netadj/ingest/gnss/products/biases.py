"""Which code biases serve on a day, and what they ask to be taken from each code."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from netadj.arrays import Ints
from netadj.earth.constants import SPEED_OF_LIGHT
from netadj.earth.time import iso
from netadj.formats.biases import CodeBias, CodeBiases
from netadj.gnss.systems import GALILEO, GPS, SYSTEMS, System, satellite_names, system_of
from netadj.ingest.gnss.products.records import Origin, Source
from netadj.notes import Notes

# To which the IGS's clocks refer.
_CLOCK_CODES = {GPS: ("C1W", "C2W"), GALILEO: ("C1C", "C5Q")}
# A code without a bias of its own takes that of the first of these that has one. RINEX 2's C2 is
# named C2C, and is the civil code; C2D is made of C1C and the difference of the P codes.
_STAND_INS = {GPS: {"C2C": ("C2X", "C2L", "C2S"), "C2D": ("C1C",)}, GALILEO: {}}
_NEGLIGIBLE_M = 1e-3


class _Rank(NamedTuple):
    """The least is the best."""

    distance_ns: float  # from the day's middle to the time for which a bias holds
    length_ns: float  # of that time
    earliness: int  # of its file in the list


class _Offer(NamedTuple):
    rank: _Rank
    bias_m: float
    origin: Origin


def day_biases(
    sources: Sequence[Source], satellites: Ints, epochs: Ints, notes: Notes
) -> dict[tuple[int, str], float]:
    """As `Sky.code_biases_m`. Each signal takes the bias that is nearest in time."""
    middle = int(epochs[len(epochs) // 2])
    numbers = dict(zip(satellite_names(satellites).tolist(), satellites.tolist(), strict=True))
    offers = defaultdict(list)
    for place, source in enumerate(sources):
        if not source.biases:
            continue
        for name, records in _nearest(source.biases, middle, list(numbers)).items():
            system = SYSTEMS[system_of(np.array(numbers[name]))]
            for signal, bias_m, record in _against_clocks(records, system, source.origin):
                distance = max(record.start - middle, middle - record.end + 1, 0)
                rank = _Rank(distance, record.end - record.start, -place)
                offers[numbers[name], signal].append(_Offer(rank, bias_m, source.origin))
    best = {key: min(offers[key]) for key in sorted(offers)}
    for origin in dict.fromkeys(offer.origin for offer in best.values() if offer.rank.distance_ns):
        cause = (
            f"code biases of another time, from {origin.name}, served on <<day>> for want of better"
            " ones; they are wrong where a PRN has passed to another satellite"
        )
        notes.warn_of(iso(middle)[:10], cause, origin.file)
    return {key: offer.bias_m for key, offer in best.items()}


def _nearest(biases: CodeBiases, instant: int, names: list[str]) -> dict[str, list[CodeBias]]:
    """By satellite, the record of each signal or pair that is nearest to the instant."""
    biases = biases.take(np.isin(biases.satellite, names))
    distance = np.abs(np.clip(instant, biases.start, biases.end - 1) - instant)
    keys = biases.satellite + biases.signal + biases.other_signal
    order = np.argsort(distance, kind="stable")
    _, firsts = np.unique(keys[order], return_index=True)
    by_satellite = defaultdict(list)
    for record in biases.take(order[firsts]).as_records(CodeBias):
        by_satellite[record.satellite].append(record)
    return by_satellite


def _against_clocks(
    records: list[CodeBias], system: System, origin: Origin
) -> Iterator[tuple[str, float, CodeBias]]:
    """Of one satellite: each signal, its bias in metres, and the record that gave it.

    The clock's own codes may differ by any amount that the ionosphere-free combination cancels. So
    each code is referred to the clock's code on its carrier, and a code without a bias is then
    still right to a few nanoseconds. Biases of single signals may leave a rest in that combination,
    which all codes share.
    """
    references, shared_m = _references(records, system, origin)
    found = {}
    for reference in references:
        naming = [each for each in records if reference in (each.signal, each.other_signal)]
        if naming and (shared_m or reference not in _CLOCK_CODES[system]):
            found[reference] = shared_m, naming[0]
        for signal, (bias_s, record) in _differences(records, reference).items():
            if signal[1:2] == reference[1]:
                found[signal] = bias_s * SPEED_OF_LIGHT + shared_m, record
    for signal, others in _STAND_INS[system].items():
        if stand_in := next(filter(found.__contains__, others), None):
            found.setdefault(signal, found[stand_in])
    for signal, (bias_m, record) in found.items():
        yield signal, bias_m, record


def _references(records: list[CodeBias], system: System, origin: Origin) -> tuple[list[str], float]:
    """The code on each carrier to which the others are referred, and the two's combined bias."""
    bands = [f"C{band}" for band in system.bands]
    stated = [code[1:] for code in origin.clock_codes.split() if code[0] == system.letter]
    preferred = [*stated, *_CLOCK_CODES[system]]

    def first_on_each(codes: list[str]) -> list[str]:
        return [next((code for code in codes if code.startswith(band)), "") for band in bands]

    own_s = {record.signal: record.bias_s for record in records if not record.other_signal}
    with_own = first_on_each([*filter(own_s.__contains__, preferred), *own_s])
    if not all(with_own):
        return first_on_each(preferred), 0.0
    shared_m = SPEED_OF_LIGHT * float(system.ionosphere_free @ [own_s[each] for each in with_own])
    return with_own, shared_m if abs(shared_m) > _NEGLIGIBLE_M else 0.0


def _differences(records: list[CodeBias], reference: str) -> dict[str, tuple[float, CodeBias]]:
    """Each signal's bias less the reference's, by the shortest chain of records, and its last."""
    reached: dict[str, tuple[float, CodeBias]] = {}
    queue = [(reference, 0.0)]
    for known, known_s in queue:
        for record in records:
            if known == record.other_signal:
                signal, bias_s = record.signal, known_s + record.bias_s
            elif known == record.signal:
                signal, bias_s = record.other_signal, known_s - record.bias_s
            else:
                continue
            if signal != reference and signal not in reached:
                reached[signal] = bias_s, record
                queue.append((signal, bias_s))
    return reached
