"""From the lines of a CRD file to blocks of two-way ranges.

A record that cannot be read costs its own range or reading, and a header its blocks.
"""

from collections.abc import Callable, Iterator
from pathlib import Path

from netadj.errors import InputError
from netadj.formats.crd import records
from netadj.formats.crd import vocabulary as words
from netadj.formats.crd.block import Conditions, CrdBlock, OpenBlock
from netadj.formats.crd.records import Station, Target
from netadj.formats.parsing.days import DAY_S
from netadj.formats.parsing.parts import WHOLE, NotDivisible, Part
from netadj.formats.parsing.records import cut_record
from netadj.formats.parsing.text import quoted, read_lines
from netadj.notes import Notes

_END_MARKERS = (records.END_OF_SESSION, records.END_OF_FILE)
_LONGEST_JOINED_TYPE = len("h8h9h1")
_FEWEST_FIELDS = 2  # of a whole record whose type is unknown
_RANGES = (records.FULL_RATE, records.NORMAL_POINT)
_MOST_FIELDS = {
    kind: records.FIELD_COUNTS[kind] + records.SPARE_FIELDS for kind in (*_RANGES, records.WEATHER)
}
_TWO_WAY_EVENTS = {event: int(event) for event in words.CRD.words[words.EPOCH_EVENT].accepted or ()}

# Reasons for which ranges are skipped.
_ONE_WAY = "not a two-way range"
_UNREADABLE = "unreadable CRD record"
_HEADLESS = "no readable CRD header"
_POOR = f"of poor quality by CRD {words.QUALITY_ALERT} = {records.POOR}"


def read_crd(
    path: Path, notes: Notes, part: Part = WHOLE, with_poor: bool = False
) -> Iterator[CrdBlock]:
    """The blocks that have two-way ranges. All other ranges are counted in `notes.skipped`.

    So are those of poor quality, even `with_poor`, for a caller that looks for later releases.
    """
    lines = read_lines(path, part=part)
    last_line = part.first_line + len(lines) - 1
    reader = _Reader(path, notes, begun=not part.is_first)
    for number, line in enumerate(lines, part.first_line):
        if line[:3] in records.UNUSED and number < last_line:
            continue  # without the cost of splitting it
        if fields := line.split():
            kind = fields[0].lower()
            if len(kind) > 2:
                kind = reader.after_end_markers(kind)
            if not reader.begun and not kind.startswith(records.COMMENT):
                reader.begin(kind, fields, number)
            if number == last_line and len(fields) < records.FIELD_COUNTS.get(kind, _FEWEST_FIELDS):
                raise cut_record(line, path, number)
            reader.read(kind, fields, number)
            if reader.finished:
                yield from reader.handed_over(with_poor)
    reader.end(part)
    yield from reader.handed_over(with_poor)


class _Reader:
    """The headers in force, and the open block. Several blocks may share an H2, H3 or C0."""

    def __init__(self, path: Path, notes: Notes, begun: bool) -> None:
        self.begun = begun  # an H1 was read
        self.finished: list[CrdBlock] = []
        self._path = path
        self._notes = notes
        self._ended = False  # no header or range has come since an H9
        self._version: int | None = None  # of the latest H1, if that was understood
        self._station: Station | None = None
        self._target: Target | None = None
        self._conditions = Conditions()
        self._block: OpenBlock | None = None
        self._first_fault: InputError | None = None  # of a range
        self._unreadable = 0  # ranges
        self._good = 0  # ranges and blocks
        self._readers: dict[str, Callable[[list[str], int], None]] = {
            records.FORMAT_HEADER: self._read_format,
            records.STATION_HEADER: self._read_station,
            records.TARGET_HEADER: self._read_target,
            records.SESSION_HEADER: self._open_block,
            records.END_OF_SESSION: lambda *_: self._close_block(records.END_OF_SESSION),
            records.END_OF_FILE: lambda *_: self._close_block(records.END_OF_FILE),
            records.CONFIGURATION: self._read_configuration,
            records.TRANSPONDER: self._read_clocks,
            records.FULL_RATE: self._read_range,
            records.NORMAL_POINT: self._read_range,
            records.WEATHER: self._read_weather,
            records.CALIBRATION: self._read_calibration,
            records.CALIBRATION_DETAIL: self._read_calibration,
            records.STATISTICS: self._read_statistics,
        }

    def begin(self, kind: str, fields: list[str], line: int) -> None:
        if kind != records.FORMAT_HEADER or len(fields) < 2 or fields[1].upper() != "CRD":
            raise InputError("not a CRD file: it does not begin with 'H1 CRD'", self._path, line)
        if len(fields) > 2 and records.objection(words.VERSION, fields[2]):
            raise InputError(f"CRD version {fields[2][:9]} is not 1 or 2", self._path, line)
        self.begun = True

    def after_end_markers(self, kind: str) -> str:
        """Files that lack their last line end are joined into "H9H1 CRD ..."."""
        while (
            len(kind) <= _LONGEST_JOINED_TYPE
            and kind[:2] in _END_MARKERS
            and kind[2:4] in records.FIELD_COUNTS
        ):
            self._close_block(kind[:2])
            kind = kind[2:]
        return kind

    def read(self, kind: str, fields: list[str], line: int) -> None:
        read_record = self._readers.get(kind)
        if read_record is None:
            self._pass_over(kind, line)
        elif kind in _MOST_FIELDS and len(fields) > _MOST_FIELDS[kind]:
            self._drop(kind, "has too many fields; is a line end lost?", line)
        else:
            try:
                read_record(fields, line)
            except (ValueError, IndexError):
                self._drop(kind, "is incomplete or has a bad field", line)

    def handed_over(self, with_poor: bool) -> list[CrdBlock]:
        finished, self.finished = self.finished, []
        return [block for block in finished if with_poor or not block.is_poor]

    def end(self, part: Part) -> None:
        if not self.begun and part.is_whole:
            raise InputError("not a CRD file: it has no H1 record", self._path)
        ended = self._ended
        self._close_block(None)
        if part.is_last and not ended:
            self._notes.warn("a CRD file does not end with H9; it may be cut short", self._path)
        if self._first_fault and self._unreadable > self._good:
            # A part cannot tell, since the rest of its file may outweigh them.
            raise self._first_fault if part.is_whole else NotDivisible

    def _pass_over(self, kind: str, line: int) -> None:
        if not kind.startswith(records.COMMENT) and words.CRD.objection(f"record {kind.upper()}"):
            cause = "CRD records of an unknown type were ignored: <<record>>"
            self._notes.warn_of(quoted(kind.upper()), cause, self._path, line)

    def _drop(self, kind: str, fault: str, line: int) -> None:
        """The warning comes at once and quotes nothing, so that parts give those of the whole."""
        cause = f"the {kind.upper()} record {fault}"
        self._notes.warn(f"a CRD line was left out, as {cause}", self._path, line)
        if kind in _RANGES:
            self._notes.skip(_UNREADABLE)
            self._unreadable += 1
            if self._first_fault is None:
                cause += " (most of the file's ranges cannot be read)"
                self._first_fault = InputError(cause, self._path, line)

    def _object(self, objection: str | None, line: int) -> None:
        if objection:
            pad = self._station.pad if self._station else "unknown"
            self._notes.warn_of(pad, f"{objection}, at <<station>>", self._path, line)

    def _read_format(self, fields: list[str], line: int) -> None:
        """An H1 begins a new file, which may be joined to others."""
        self._close_block(records.FORMAT_HEADER)
        self._station = self._target = None
        self._conditions = Conditions()
        self._version = None
        if fields[1].upper() != "CRD":
            raise ValueError
        if objection := records.objection(words.VERSION, fields[2]):
            self._notes.warn(objection, self._path, line)
        else:
            self._version = int(fields[2])

    def _read_station(self, fields: list[str], line: int) -> None:
        self._close_block(records.STATION_HEADER)
        before, self._station = self._station, None  # and so it stays, if this one is bad
        try:
            self._station = records.parse_station(tuple(fields))
        finally:
            if before and (self._station is None or self._station.pad != before.pad):
                self._conditions = Conditions()

    def _read_target(self, fields: list[str], line: int) -> None:
        self._close_block(records.TARGET_HEADER)
        self._target = None
        self._target = records.parse_target(tuple(fields), self._version or 0)

    def _open_block(self, fields: list[str], line: int) -> None:
        self._close_block(records.SESSION_HEADER)
        self._good += 1
        station, target = self._station, self._target
        if self._version is None:
            return
        if station is None or target is None:
            cause = f"a CRD block was skipped: no {'H3' if station else 'H2'} record is in force"
            self._notes.warn(cause, self._path, line)
            return
        session = records.parse_session(fields, target.is_transponder)
        for objection in station.objections + target.objections + session.flags.objections:
            self._object(objection, line)
        if session.flags.quality_alert == records.SUSPECT:
            cause = (
                f"ranges of <<station>> are suspect by CRD {words.QUALITY_ALERT} ="
                f" {records.SUSPECT}, and were used"
            )
            self._notes.warn_of(station.pad, cause, self._path, line)
        self._block = OpenBlock(station, target, session, line)

    def _read_configuration(self, fields: list[str], line: int) -> None:
        wavelength, name = fields[2:4]
        self._conditions.wavelengths_nm.pop(name, None)  # so that a bad one leaves none
        self._conditions.wavelengths_nm[name] = records.number_or_nan(wavelength)

    def _read_clocks(self, fields: list[str], line: int) -> None:
        for objection in records.clock_objections(fields):
            self._object(objection, line)

    def _read_range(self, fields: list[str], line: int) -> None:
        self._ended = False
        seconds_of_day, time_of_flight, configuration, epoch_event = fields[1:5]
        seconds = float(seconds_of_day)
        flight_s = records.number_or_nan(time_of_flight)
        if not 0 <= seconds < records.LATEST_S or flight_s > DAY_S:
            raise ValueError
        event = _TWO_WAY_EVENTS.get(epoch_event)
        if event is None:
            event = _TWO_WAY_EVENTS.get(str(int(epoch_event)))
        is_noise = fields[0] == records.FULL_RATE and self._is_noise(fields, line)
        self._good += 1
        block = self._block
        if block is None:
            cause = "CRD ranges that stand outside a readable block (H1 to H8) were skipped"
            self._notes.warn(cause, self._path, line)
            self._notes.skip(_HEADLESS)
        elif not block.session.flags.two_way:
            self._notes.skip(_ONE_WAY)
        elif event is None:
            self._object(records.objection(words.EPOCH_EVENT, epoch_event), line)
            self._notes.skip(_ONE_WAY)
        elif is_noise:
            self._notes.skip("flagged as noise")
        elif not flight_s > 0:
            self._notes.skip("no time of flight")
        else:
            block.instants.append(block.session.instant(seconds))
            block.flights_s.append(flight_s)
            block.events.append(event)
            block.configurations.append(configuration)
            block.lines.append(line)

    def _is_noise(self, fields: list[str], line: int) -> bool:
        flag = fields[records.FILTER_FLAG]
        if flag not in records.FILTER_FLAGS:
            self._object(records.objection(words.FILTER_FLAG, flag), line)
            flag = records.code(flag)
        return flag == records.NOISE

    def _read_weather(self, fields: list[str], line: int) -> None:
        weather = records.parse_weather(fields)
        if weather.is_plausible():
            self._conditions.weather.append(weather)
        else:
            self._notes.warn("CRD weather that is not plausible was ignored", self._path, line)

    def _read_calibration(self, fields: list[str], line: int) -> None:
        if self._block and self._block.session.flags.station_delay_applied:
            return
        if calibration := records.parse_calibration(fields):
            if fields[0] == records.CALIBRATION:
                self._conditions.calibrations.append(calibration)
            else:
                self._conditions.calibration_details.append(calibration)

    def _read_statistics(self, fields: list[str], line: int) -> None:
        for quality in fields[records.DATA_QUALITY]:
            self._object(records.objection(words.DATA_QUALITY, quality), line)

    def _close_block(self, closed_by: str | None) -> None:
        """End the open block at a header or the file's end, and keep it if it has ranges."""
        self._ended = closed_by == records.END_OF_FILE
        block, self._block = self._block, None
        if block is not None:
            if closed_by != records.END_OF_SESSION:
                self._notes.warn("a CRD block does not end with H8", self._path, block.line)
            if block.session.flags.quality_alert == records.POOR:
                self._notes.skip(_POOR, len(block.instants))
            if block.instants:
                self.finished.append(block.finished(self._conditions, self._path, self._notes))
        if block is not None or closed_by == records.END_OF_SESSION:
            self._conditions.forget_readings()
