"""Result tables in other formats: the stations as GeoJSON, and the residuals as CSV."""

from pathlib import Path

from netadj.arrays import Array
from netadj.estimation.epochs.result import EpochBatchResult
from netadj.formats.geojson import write_geojson
from netadj.formats.tables.writer import TableWriter, encode_part
from netadj.results.exports.job import XYZ, ExportJob, Source
from netadj.results.leap_seconds import for_csv
from netadj.results.tables.batches import segment_labels
from netadj.results.tables.epochs import epoch_residual_rows
from netadj.results.tables.residuals import residual_rows
from netadj.results.tables.series import series_in
from netadj.store.batches import BatchRef, read_result

_RESIDUALS = "residuals.csv"


def export_geojson(job: ExportJob) -> list[Path]:
    table, path = job.result.stations, job.folder / "stations.geojson"
    columns = {title: table[title].to_numpy() for title in table if title != "epoch"}
    write_geojson(path, table.index.tolist(), table[XYZ].to_numpy(), columns)
    return [path]


def export_residuals(job: ExportJob) -> list[Path]:
    """From the store, as the table of residuals is, since workers may not see that."""
    path, refs = job.folder / _RESIDUALS, job.run.plan.working_refs
    with TableWriter(path) as writer, job.tasks("writing CSV", _residual_lines, refs) as parts:
        for part in parts:
            writer.append(part)
    return [path]


def _residual_lines(source: Source, ref: BatchRef) -> Array:
    result = read_result(source.store, ref, source.run, source.last_step)
    if isinstance(result, EpochBatchResult):
        rows = epoch_residual_rows(result)
    else:
        rows = residual_rows(result.rows, series_in(result), segment_labels(result))
    return encode_part(_RESIDUALS, for_csv(rows))
