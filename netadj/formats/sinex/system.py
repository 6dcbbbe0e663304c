"""A SINEX file's parameters of every type, with their matrices and normal equations.

Each block numbers its parameters by an "index" of its own. A parameter's "place" is its row in
the result.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from netadj.arrays import Floats
from netadj.errors import InputError
from netadj.formats.parsing.numbers import finite
from netadj.formats.parsing.odd_lines import OddLines
from netadj.formats.parsing.records import Span, bad_record
from netadj.formats.sinex.blocks import SinexFile
from netadj.formats.sinex.matrices import Matrix, Triangle
from netadj.formats.sinex.parameters import Parameter, read_parameter
from netadj.formats.sinex.remarks import Remarks, bias_key
from netadj.formats.sinex.sites import Descriptions
from netadj.formats.sinex.tables import SinexParameters, SinexSites
from netadj.formats.sinex.vocabulary import (
    APRIORI,
    COMBINED,
    ESTIMATE,
    MATRIX_APRIORI,
    MATRIX_ESTIMATE,
    NORMAL_MATRIX,
    NORMAL_VECTOR,
    STATISTICS,
    Use,
    word_of_type,
)
from netadj.notes import Notes

_MATRICES = (MATRIX_ESTIMATE, MATRIX_APRIORI, NORMAL_MATRIX)
_PARAMETER_BLOCKS = (ESTIMATE, APRIORI, NORMAL_VECTOR)


@dataclass
class SinexSystem:
    """Vectors and matrices have the order of `parameters`, and are None where the file has none.

    The normal equations are `normal_matrix @ (x - parameters.apriori) = normal_vector`.
    """

    parameters: SinexParameters
    spans: list[Span]  # of each parameter's data
    sites: SinexSites
    is_own: bool  # netadj wrote the file
    remarks: Remarks
    bias_keys: list[str]  # under which those would name each parameter
    statistics: dict[str, float]  # by name, in capitals
    estimate: Matrix | None
    apriori: Matrix | None
    normal_matrix: Floats | None
    normal_vector: Floats | None


_Listed = dict[int, Parameter]  # a block's parameters, by index


@dataclass
class _Records:
    """What the blocks hold, before they are brought into one order."""

    file: SinexFile
    listed: dict[str, _Listed] = field(default_factory=lambda: defaultdict(dict))  # by block
    # The normal vector, where its records have no more than an estimate's index and a value.
    bare_vector: dict[int, float] = field(default_factory=dict)
    triangles: dict[str, Triangle] = field(default_factory=dict)  # by block, with its form
    statistics: dict[str, float] = field(default_factory=dict)
    descriptions: Descriptions = field(default_factory=Descriptions)

    def read(self, block: str, text: str, line: int) -> None:
        if block in self.triangles:
            self.triangles[block].add(text, line)
        elif block.startswith(_MATRICES):
            self.triangles[block] = Triangle.of_block(block, line)
            self.triangles[block].add(text, line)
        elif block in _PARAMETER_BLOCKS:
            self._read_parameter(block, text, line)
        elif block == STATISTICS:
            *words, value = text.upper().split()
            label, number = " ".join(words), finite(value)
            if self.file.admits(label, None, line):
                self.statistics[label] = number
        else:
            self.descriptions.read(block, text)

    def _read_parameter(self, block: str, text: str, line: int) -> None:
        is_vector = block == NORMAL_VECTOR
        if is_vector and len(fields := text.split()) == 2:
            index = int(fields[0])
            is_repeated = index in self.bare_vector
            self.bare_vector[index] = finite(fields[1])
        else:
            index, parameter = read_parameter(self.file, text, line, has_sigma=not is_vector)
            is_repeated = index in self.listed[block]
            self.listed[block][index] = parameter
        if is_repeated:
            raise InputError(f"{block} has the index {index} twice", self.file.path, line)

    def name_bare_vector(self) -> None:
        named = self.listed[ESTIMATE] or self.listed[APRIORI]
        for index, value in self.bare_vector.items():
            if index not in named:
                cause = f"{NORMAL_VECTOR} has the index {index}, which no parameter has"
                raise InputError(cause, self.file.path)
            self.listed[NORMAL_VECTOR][index] = named[index]._replace(value=value)


def read_sinex_system(path: Path, notes: Notes, use: Use = Use.INSPECTION) -> SinexSystem:
    """The parameters are those of SOLUTION/ESTIMATE or, without it, of the normal equations."""
    file = SinexFile(path, use, notes)
    records, odd = _Records(file), OddLines("SINEX records")
    count = 0
    for block, line, text in file.records():
        count += 1
        try:
            records.read(block, text, line)
        except (ValueError, IndexError):
            error = bad_record(block, text, path, line)
            # Without a parameter or an element, all the others would mean something else.
            if block.startswith(_MATRICES + _PARAMETER_BLOCKS):
                raise error from None
            odd.add(error)
    odd.settle(notes, good=count - odd.count)
    records.name_bare_vector()
    listed = records.listed
    main = dict(sorted((listed[ESTIMATE] or listed[NORMAL_VECTOR] or listed[APRIORI]).items()))
    file.check_count(len(main))
    if use not in COMBINED:  # where those that are eliminated are named
        for parameter in main.values():
            file.admits(word_of_type(parameter.type), None, parameter.line)
    return _system(records, main)


def _system(records: _Records, main: _Listed) -> SinexSystem:
    """Bring all blocks into the order of the `main` one."""
    file, descriptions = records.file, records.descriptions
    estimates = _Matched(main, {index: place for place, index in enumerate(main)}, len(main))
    apriori = _match(APRIORI, records, main)
    vector = _match(NORMAL_VECTOR, records, main)
    parameters = _parameters(records, estimates, apriori)

    # A matrix has the indices and the units of the block that goes with it, if the file has that.
    companions = {MATRIX_ESTIMATE: estimates, MATRIX_APRIORI: apriori, NORMAL_MATRIX: vector}
    matrices = {}
    for triangle in records.triangles.values():
        block = companions.get(triangle.name, estimates)
        block = block if block.listed else estimates
        matrices[triangle.name] = triangle.matrix(block.places, block.factors(), file)
    estimate = matrices.get(MATRIX_ESTIMATE)
    normals = matrices.get(NORMAL_MATRIX)
    if estimate is not None:
        lacking = (np.diag(estimate.values) == 0) & (parameters.sigma > 0)
        cause = "a SINEX matrix lacks estimates that have a sigma"
        file.notes.warn(cause, file.path, count=lacking.sum())
    if (normals is not None) != bool(vector.listed):
        file.notes.warn("SINEX normal equations lack their matrix or their vector", file.path)
    return SinexSystem(
        parameters=parameters,
        spans=[descriptions.span_of(each.type, each.key, each.epoch) for each in main.values()],
        sites=descriptions.sites(),
        is_own=descriptions.is_own,
        remarks=descriptions.remarks,
        bias_keys=[bias_key(*each.name) for each in main.values()],
        statistics=records.statistics,
        estimate=estimate,
        apriori=matrices.get(MATRIX_APRIORI),
        normal_matrix=None if normals is None else normals.values,
        normal_vector=vector.values(absent=0.0) / vector.factors() if vector.listed else None,
    )


def _parameters(records: _Records, main: "_Matched", apriori: "_Matched") -> SinexParameters:
    columns = records.descriptions.columns(list(main.listed.values()), Parameter)
    factor = columns.pop("factor")
    for name in "value", "sigma":
        columns[name] *= factor if records.listed[ESTIMATE] else np.nan
    return SinexParameters(
        **columns,
        apriori=apriori.values(absent=np.nan) * apriori.factors(),
        apriori_sigma=apriori.sigmas() * apriori.factors(),
    )


class _Matched(NamedTuple):
    """A further block's parameters, and where they stand among the `size` main ones."""

    listed: _Listed
    places: dict[int, int]  # by index; `size` for one that matches none
    size: int

    def values(self, absent: float) -> Floats:
        return self._arranged([parameter.value for parameter in self.listed.values()], absent)

    def sigmas(self) -> Floats:
        return self._arranged([parameter.sigma for parameter in self.listed.values()], np.nan)

    def factors(self) -> Floats:
        return self._arranged([parameter.factor for parameter in self.listed.values()], 1.0)

    def _arranged(self, numbers: list[float], absent: float) -> Floats:
        column = np.full(self.size + 1, absent)  # the last takes what matches no parameter
        for index, number in zip(self.listed, numbers, strict=True):
            column[self.places[index]] = number
        return column[: self.size]


def _match(block: str, records: _Records, main: _Listed) -> _Matched:
    """A parameter is the main one of its name and index, or else that of its name and epoch."""
    by_index, by_epoch = {}, {}
    for place, (index, parameter) in enumerate(main.items()):
        by_index[parameter.name, index] = place
        by_epoch[parameter.name, parameter.epoch] = place
    places = {}
    for index, parameter in records.listed[block].items():
        if (parameter.name, index) in by_index:
            places[index] = by_index[parameter.name, index]
        elif (parameter.name, parameter.epoch) in by_epoch:
            places[index] = by_epoch[parameter.name, parameter.epoch]
        else:
            places[index] = len(main)
            cause = f"{block} records of no estimated parameter were ignored"
            records.file.notes.warn(cause, records.file.path, parameter.line)
    return _Matched(records.listed[block], places, len(main))
