"""A Parquet file as a sheet. Its rows are numbered as in a spreadsheet, with the names in row 1."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from data_contracts.values.numbers import LIKE_THOUSANDS
from warehouse.reading import limits
from warehouse.reading.batches import batch_of_columns, cell_text, numbered_from, trim, trimmed_column
from warehouse.reading.layout import Sheet
from warehouse.reading.limits import SPLIT_IT
from warehouse.reading.source import EXPORT_AGAIN, Source

BATCH_ROWS = 2**17


def parquet_sheets(source: Source) -> Iterator[Sheet]:
    with _opened(source) as file:
        header = tuple(trim(name) for name in file.schema_arrow.names)
        if file.metadata.num_rows > limits.MOST_PARQUET_ROWS:
            raise source.refusal(
                f"It has more than the limit of {limits.MOST_PARQUET_ROWS:,} rows.", SPLIT_IT
            )

    def batches(indexes: Sequence[int]) -> Iterator[pa.RecordBatch]:
        first_row = 2
        with _opened(source) as file:
            for part in file.iter_batches(BATCH_ROWS):
                batch = batch_of_columns(partial(_text_column, part), header, indexes, part.num_rows)
                if batch.num_rows:
                    yield numbered_from(batch, first_row)
                first_row += part.num_rows

    if header:
        yield Sheet(source.member, header, 1, (), "", batches)


@contextmanager
def _opened(source: Source) -> Iterator[pq.ParquetFile]:
    with source.open() as stream:
        try:
            yield pq.ParquetFile(stream, pre_buffer=False, buffer_size=2**20)
        except (pa.ArrowException, OSError) as error:
            raise source.refusal(
                f"The Parquet file is damaged ({str(error).strip()}).", EXPORT_AGAIN
            ) from error


def _text_column(part: pa.RecordBatch, index: int) -> pa.DictionaryArray:
    column = part.column(index)
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if (
        column.type.num_fields
        or pa.types.is_null(column.type)
        or isinstance(column.type, pa.BaseExtensionType)
    ):
        column = _texts_by_python(column)
    encoded = column.dictionary_encode()
    return trimmed_column(encoded.indices, _texts(encoded.dictionary))


def _texts(values: pa.Array) -> pa.StringArray:
    if pa.types.is_duration(values.type) or pa.types.is_boolean(values.type):
        return _texts_by_python(values)
    texts = values.cast(pa.string())
    if pa.types.is_floating(values.type):
        texts = pc.if_else(pc.is_nan(values), "", texts)
    if pa.types.is_floating(values.type) or pa.types.is_decimal(values.type):
        return pc.replace_substring_regex(texts, f"^({LIKE_THOUSANDS})$", r"\10")
    if pa.types.is_temporal(values.type):
        return pc.replace_substring_regex(texts, r"\.\d+", "")
    return texts


def _texts_by_python(values: pa.Array) -> pa.StringArray:
    return pa.array([cell_text(value) for value in values.to_pylist()], pa.string())
