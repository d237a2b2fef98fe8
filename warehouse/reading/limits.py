"""The largest files that are read. Each limit is well above real use, and is in docs/file-formats.md."""

from data_contracts.errors import InputError, Problem

MB = 10**6
GB = 10**9

# Text and Parquet are streamed. 80 million origin-destination rows are about 4 GB.
MOST_FILE_BYTES = 20 * GB
MOST_UNPACKED_BYTES = 20 * GB
MOST_ZIP_MEMBERS = 10_000
# Tables pack 5 to 50 times. A gzip file does not state its size, so this is what stops a bad one early.
MOST_PACKING_RATIO = 400
PACKING_RATIO_APPLIES_FROM_BYTES = 100 * MB
MOST_LINE_BYTES = 4 * MB
# A spreadsheet may save a million empty rows of many separators under its table.
MOST_BLANK_BYTES = 100 * MB
MOST_COLUMNS = 16_384
MOST_PARQUET_ROWS = 1_000_000_000

# A sheet is held in memory. A full one, of a million rows by ten columns, is 50 MB and unpacks to 500 MB.
MOST_WORKBOOK_BYTES = 300 * MB
MOST_WORKBOOK_UNPACKED_BYTES = 2 * GB
MOST_SHEET_CELLS = 50_000_000
# A larger sheet must have something in its cells, which is told from the bytes that they take.
MOST_EMPTY_SHEET_CELLS = 2_000_000
MOST_CELLS_A_BYTE = 2

MOST_SMALL_TABLE_ROWS = 2_000_000

SPLIT_IT = "Split it into smaller files, such as one for each month."


def check_file_size(size_bytes: int, shown_as: str) -> None:
    """Refuse a file that is too large. This comes before it is hashed or opened, which would take minutes."""
    if size_bytes > MOST_FILE_BYTES:
        what = (
            f"The file is {size_text(size_bytes)}, which is over the limit of {size_text(MOST_FILE_BYTES)}."
        )
        raise InputError(Problem(what, SPLIT_IT, shown_as))


def size_text(size_bytes: int) -> str:
    return f"{size_bytes / GB:,.4g} GB" if size_bytes >= GB else f"{size_bytes / MB:,.4g} MB"
