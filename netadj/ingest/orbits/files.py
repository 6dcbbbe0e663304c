"""What some orbit files say. Tasks read them apart, and their contents are added up in order."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from netadj.arrays import Tables
from netadj.earth.table import check_times
from netadj.errors import InputError
from netadj.formats.parsing.detect import detect
from netadj.formats.parsing.parts import WHOLE, Part
from netadj.ingest.orbits.elements import Elements
from netadj.ingest.orbits.ephemerides import Ephemerides
from netadj.ingest.orbits.state_tables import read_gcrs_or_itrs
from netadj.ingest.orbits.states import GivenStates
from netadj.notes import Notes
from netadj.project.rules import Rules


class OrbitFiles:
    def __init__(
        self, paths: Iterable[Path], rules: Rules, notes: Notes, part: Part = WHOLE
    ) -> None:
        """Only a table can be read in parts."""
        self._rules = rules
        self.ephemerides = Ephemerides(rules, notes)
        self.elements = Elements(rules, notes)
        self.states = [table for path in paths for table in self._read(path, notes, part)]

    def stored(self) -> Tables:
        states = GivenStates.concatenate(self.states).stored() if self.states else {}
        return self.ephemerides.stored() | self.elements.stored() | {"states": states}

    def add_stored(self, tables: Tables) -> None:
        self.ephemerides.add_stored(tables)
        self.elements.add_stored(tables)
        if tables.get("states"):
            self.states.append(GivenStates.from_stored(tables["states"]))

    def _read(self, path: Path, notes: Notes, part: Part) -> list[GivenStates]:
        """Ephemerides and TLEs are kept, and single states are returned."""
        file_format = detect(path)
        if file_format in ("csv", "parquet"):
            return [_read_states(path, self._rules, notes, part)]
        if file_format == "oem":
            return self.ephemerides.add_oem(path)
        if file_format == "sp3":
            self.ephemerides.add_sp3(path)
        elif file_format == "cpf":
            self.ephemerides.add_cpf(path)
        elif file_format == "tle":
            self.elements.add(path)
        else:
            cause = f"input.orbits takes SP3, CPF, OEM, TLE and tables, not {file_format.upper()}"
            raise InputError(cause, path)
        return []


def _read_states(path: Path, rules: Rules, notes: Notes, part: Part) -> GivenStates:
    table = read_gcrs_or_itrs(path, notes, part)
    check_times(table.time, path, table.line)
    file_names, row_name = np.unique(table.satellite, return_inverse=True)
    project_names = np.array([rules.satellite_name(name) for name in file_names.tolist()], str)
    return GivenStates(
        satellite=project_names[row_name],
        pass_name=table.pass_name,
        time=table.time,
        state=table.state,
        earth_fixed=table.earth_fixed,
    )
