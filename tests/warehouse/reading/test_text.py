import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.warehouse.reading.samples import HEADER, ROWS, as_text, numbered, read, refusal, sheets_of, write
from warehouse.reading import decoding, limits
from warehouse.reading.text_rows import OPEN_QUOTE, Shape, records, text_batches

SHAPE = Shape(",", HEADER, 3)


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ", "])
def test_separators_and_line_ends(tmp_path, separator, end):
    assert read(write(tmp_path / "a.csv", as_text(separator=separator, end=end).rstrip())) == numbered()


@pytest.mark.parametrize(
    ("text", "settings", "first"),
    [
        ("Counts, March\n\n,,\n" + as_text(), {}, 5),
        ("sep=:\n" + as_text(separator=":"), {}, 3),
        (as_text(separator="~"), {"separator": "~"}, 2),
        (as_text(ROWS), {"column_names": HEADER}, 1),
        (as_text([HEADER, ("", "name", "people"), *ROWS]), {"column_names": HEADER, "header_row": 2}, 3),
        (as_text([HEADER]) + as_text(ROWS, end=",\n"), {}, 2),
        (as_text() + "\n,,\n \n" + as_text([HEADER]) + "\x1a", {}, 2),
    ],
)
def test_layouts(tmp_path, text, settings, first):
    assert read(write(tmp_path / "a.csv", text), **settings) == numbered(first=first)


def test_a_header_that_ends_in_a_separator(tmp_path):
    path = write(tmp_path / "a.csv", as_text([HEADER], end=",\n") + as_text(ROWS))
    assert read(path) == [(*row, None) for row in numbered()]


def test_titles_are_kept(tmp_path):
    (sheet,) = sheets_of(write(tmp_path / "a.csv", "Weekday,2025\n" + as_text().upper()))
    assert (sheet.titles, sheet.header_row, sheet.header[0]) == (("Weekday", "2025"), 2, "DATE")


def test_rows_above_the_header_do_not_pass_for_titles(tmp_path):
    path = write(tmp_path / "a.csv", as_text([ROWS[0], HEADER, *ROWS[1:]]))
    assert "row 1: The row is like those of the table" in refusal(path)
    assert read(path, header_row=2) == numbered(ROWS[1:], 3)


def test_a_file_sorted_with_its_header_last_is_not_taken_as_empty(tmp_path):
    assert "above the header in row 4" in refusal(write(tmp_path / "a.csv", as_text([*ROWS, HEADER])))


def test_rows_are_numbered_by_an_editors_lines(tmp_path):
    text = 'date,station,passengers\n\n1,2,"\n5:00 a.m. A train, then a bus, was late."\n3,4,5\n'
    assert read(write(tmp_path / "a.csv", text)) == [
        (3, None, "1", "2", "5:00 a.m. A train, then a bus, was late."),
        (5, None, "3", "4", "5"),
    ]


@pytest.mark.parametrize("chunk_bytes", [16, 4096])
@pytest.mark.parametrize("later", ["3,Dock,3", '3,"Dock",3', '3,Dock",3', '3,"Dock,3'])
def test_an_unclosed_quote_swallows_no_rows(tmp_path, monkeypatch, later, chunk_bytes):
    monkeypatch.setattr(decoding, "CHUNK_BYTES", chunk_bytes)
    rows = read(
        write(tmp_path / "a.csv", f'date,station,passengers\n1,"Mill,1\n2,Park,2\n{later}\n4,End,4\n')
    )
    assert [row[0] for row in rows] == [2, 3, 4, 5]
    assert (rows[0][1], rows[1], rows[3]) == (
        OPEN_QUOTE,
        (3, None, "2", "Park", "2"),
        (5, None, "4", "End", "4"),
    )


def test_ragged_and_cut_rows_are_kept_with_their_cause(tmp_path):
    rows = read(write(tmp_path / "a.csv", as_text() + "2025-03-04,Mill,1,234\n2025-03-0"))
    assert rows[:3] == numbered()
    assert [row[:2] for row in rows[3:]] == [
        (5, "The row has 4 cells, but the header has 3."),
        (6, "The row has 1 cell, but the header has 3."),
    ]


def rows_in_chunks(lines, lines_in_a_chunk):
    starts = range(0, len(lines), lines_in_a_chunk)
    chunks = [b"".join(lines[start : start + lines_in_a_chunk]) for start in starts]
    return [
        tuple(row.values()) for batch in text_batches(chunks, 1, SHAPE, range(3)) for row in batch.to_pylist()
    ]


@given(st.lists(st.tuples(*[st.text('ab北 ,"\n', max_size=5)] * 3), max_size=8), st.integers(1, 9))
def test_whatever_the_csv_module_writes_is_read_back(rows, lines_in_a_chunk):
    written = io.StringIO()
    csv.writer(written).writerows(rows)
    found = rows_in_chunks(written.getvalue().encode().splitlines(keepends=True), lines_in_a_chunk)
    trimmed = [tuple(cell.strip() or None for cell in row) for row in rows]
    assert [row[1:] for row in found] == [(None, *row) for row in trimmed if any(row)]


@given(
    st.lists(
        st.lists(st.sampled_from(["1", "a", "", " ", '"', '"b"', 'c"', '"d,e"']), max_size=4), max_size=12
    ),
    st.integers(1, 13),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_arrow_and_the_careful_reader_agree_on_damaged_text(rows, lines_in_a_chunk, end):
    lines = [",".join(row) for row in rows]
    expected = [
        (record.start + 1, bool(record.problem) or len(record.cells) != 3, *[*record.cells, "", ""][:3])
        for record in records(lines, ",")
        if record.problem or any(record.cells)
    ]
    found = rows_in_chunks([(line + end).encode() for line in lines], lines_in_a_chunk)
    assert [(row[0], bool(row[1]), *(cell or "" for cell in row[2:])) for row in found] == expected


@pytest.mark.parametrize("blank", ["\n", " \r\n", ",\n", ",,\r"])
def test_long_runs_of_empty_lines_keep_the_row_numbers_up_to_a_limit(tmp_path, monkeypatch, blank):
    monkeypatch.setattr(decoding, "CHUNK_BYTES", 2**14)
    path = write(tmp_path / "a.csv", as_text([HEADER, ROWS[0]]) + blank * 50_000 + as_text(ROWS[1:]))
    assert [row[:2] for row in read(path)] == [(2, None), (50_003, None), (50_004, None)]
    monkeypatch.setattr(limits, "MOST_BLANK_BYTES", 10_000)
    assert "of empty lines" in refusal(path)
    assert "starts with over 20,000 empty lines" in refusal(write(path, blank * 50_000))
