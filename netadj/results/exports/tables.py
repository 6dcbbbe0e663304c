"""Result tables in other formats: the stations as GeoJSON, and the residuals as CSV."""

from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from netadj.arrays import Array
from netadj.formats.geojson import write_geojson
from netadj.formats.parsing.names import Names, encode
from netadj.formats.tables.writer import TableWriter
from netadj.results.exports.job import XYZ, ExportJob
from netadj.results.names import RESIDUALS

_ROWS_AT_ONCE = 200_000


def export_geojson(job: ExportJob) -> list[Path]:
    table, path = job.result.stations, job.folder / "stations.geojson"
    columns = {title: table[title].to_numpy() for title in table if title != "epoch"}
    write_geojson(path, table.index.tolist(), table[XYZ].to_numpy(), columns)
    return [path]


def export_residuals(job: ExportJob) -> list[Path]:
    source, path = job.result.directory / RESIDUALS, job.folder / "residuals.csv"
    with TableWriter(path) as writer, pq.ParquetFile(source, pre_buffer=False) as file:
        for rows in file.iter_batches(_ROWS_AT_ONCE):
            writer.write({title: _column(rows[title]) for title in rows.schema.names})
    return [path]


def _column(array: pa.Array) -> Array | Names:
    values = array.to_numpy(zero_copy_only=False)
    return encode(values.tolist()) if values.dtype == object else values
