"""Reading the files of a feed, from a zip or a folder. Every frame is indexed by its row in the file."""

import codecs
import csv
import io
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

import numpy as np
import pandas as pd

from data_contracts.errors import InputError, Problem

MOST_UNPACKED_BYTES = 4 * 1024**3
MOST_ROWS_KEPT = 10_000_000
_ROWS_AT_ONCE = 250_000
_LONGEST_HEADER = 10_000
_MAX_TRAILING_COMMAS = 8
_NEEDED = ("routes.txt", "trips.txt", "stops.txt", "stop_times.txt")
_OPTIONAL = "agency calendar calendar_dates directions fare_attributes fare_products frequencies transfers"
_USED = (*_NEEDED, *(f"{name}.txt" for name in _OPTIONAL.split()))
_DAMAGED = (OSError, EOFError, zipfile.BadZipFile, zlib.error, NotImplementedError)


@dataclass(frozen=True)
class Feed:
    """`members` gives each GTFS file's place inside the zip or folder at `path`."""

    path: Path
    members: dict[str, str]

    def read(
        self,
        name: str,
        required: Sequence[str],
        optional: Sequence[str] = (),
        only: tuple[str, Collection[str]] | None = None,
    ) -> pd.DataFrame:
        """The columns as trimmed text, blank where absent. `only` keeps a column's given values."""
        columns = [*required, *optional]
        kept = [pd.DataFrame(columns=columns, dtype="str")]
        for chunk in self._chunks(name, required):
            chunk = chunk.reindex(columns=columns, fill_value="")
            if only:
                chunk = chunk[chunk[only[0]].str.strip().isin(only[1])]
            kept.append(pd.DataFrame({column: chunk[column].str.strip() for column in columns}))
            if sum(map(len, kept)) > MOST_ROWS_KEPT:
                what = f"It has more than {MOST_ROWS_KEPT:,} rows for these routes."
                raise self.error(name, what, "Name fewer routes with --route.")
        frame = pd.concat(kept)
        return frame[(frame != "").any(axis="columns")]

    def error(self, name: str, what: str, mend: str, row: int | None = None, column: str = "") -> InputError:
        file = f"{self.path.name}/{self.members.get(name, name)}".lstrip("/")
        return InputError(Problem(what, mend, file, row=row, column=column))

    def refuse_first(self, name: str, cells: pd.Series, is_bad: pd.Series, what: str, mend: str) -> None:
        """Raise for the first bad cell, if any. `what` follows the cell's text."""
        if is_bad.any():
            bad = cells[is_bad]
            cell = repr(bad.iloc[0][:80]) if bad.iloc[0] else "A blank cell"
            others = f" The same goes for {len(bad) - 1:,} more." if len(bad) > 1 else ""
            raise self.error(name, f"{cell} {what}{others}", mend, int(bad.index[0]), str(cells.name))

    def numbers(self, name: str, cells: pd.Series) -> pd.Series:
        """Blank cells become NaN."""
        values = pd.to_numeric(cells, errors="coerce").astype(float)
        is_bad = (cells != "") & ~np.isfinite(values)
        self.refuse_first(name, cells, is_bad, "is not a number.", "Write it in digits, such as 12.5.")
        return values

    def seconds(self, name: str, cells: pd.Series) -> pd.Series:
        """Times as seconds into the feed's day, which may run past 24:00. Blank cells become NaN."""
        codes, texts = pd.factorize(cells)
        parts = pd.Series(texts).str.extract(r"^([0-9]{1,3}):([0-5][0-9])(?::([0-5][0-9]))?$").astype(float)
        distinct = parts[0] * 3600 + parts[1] * 60 + parts[2].fillna(0)
        values = pd.Series(distinct.to_numpy()[codes], index=cells.index)
        is_bad = (cells != "") & values.isna()
        self.refuse_first(name, cells, is_bad, "is not a time.", "Write it as HH:MM:SS, such as 25:10:00.")
        return values

    def _chunks(self, name: str, required: Sequence[str]) -> Iterator[pd.DataFrame]:
        if name not in self.members:
            return
        try:
            with self._open(name) as text:
                yield from self._parse(name, text, required)
        except UnicodeError:
            raise self.error(name, "It is not UTF-8, which GTFS asks for.", "Save it as UTF-8.") from None
        except (pd.errors.ParserError, csv.Error) as error:
            what = f"It is not valid CSV ({str(error).split('C error: ')[-1].strip()})."
            raise self.error(name, what, "Put quotes round a cell that holds a comma.") from None
        except _DAMAGED as error:
            raise self.error(name, f"It cannot be read ({error}).", "Get the feed again.") from None

    def _parse(self, name: str, text: IO[str], required: Sequence[str]) -> Iterator[pd.DataFrame]:
        first_line = text.readline(_LONGEST_HEADER)
        if not first_line.strip() and not text.read(_LONGEST_HEADER).strip():
            return
        separator = max(",;\t|", key=first_line.count)
        cells = next(csv.reader([first_line], delimiter=separator, skipinitialspace=True), [])
        headers = pd.Index([cell.strip().lower() for cell in cells])
        for column in required:
            if column not in headers:
                raise self.error(name, "It is missing.", "The first row must name it.", 1, column)
        text.seek(0)
        # The header is parsed as a row, and there are spare columns, so a longer row cannot shift the others.
        with pd.read_csv(
            text,
            sep=separator,
            names=list(range(len(headers) + _MAX_TRAILING_COMMAS)),
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=_ROWS_AT_ONCE,
        ) as chunks:
            for chunk in chunks:
                chunk.index += 1
                is_long = (chunk.iloc[:, len(headers) :] != "").any(axis="columns")
                if is_long.any():
                    what = f"The row has more cells than the {len(headers)} that the first row names."
                    mend = "Put quotes round a cell that holds a comma."
                    raise self.error(name, what, mend, int(chunk.index[is_long][0]))
                named = chunk.iloc[:, : len(headers)].set_axis(headers, axis="columns")
                yield named.loc[named.index > 1, ~headers.duplicated()]

    @contextmanager
    def _open(self, name: str) -> Iterator[IO[str]]:
        root = self.path if self.path.is_dir() else zipfile.Path(self.path)
        with (root / self.members[name]).open("rb") as raw:
            is_utf16 = raw.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
            raw.seek(0)
            yield io.TextIOWrapper(raw, encoding="utf-16" if is_utf16 else "utf-8-sig")


def open_feed(path: Path) -> Feed:
    """Find the feed's files, which may be in a subfolder, and refuse a feed that is too large."""

    def error(what: str, mend: str = "Give a GTFS zip, or a folder that holds its .txt files.") -> InputError:
        return InputError(Problem(what, mend, str(path)))

    if not path.exists():
        raise error("There is no such file or folder.")
    try:
        sizes = _sizes(path, error)
    except (*_DAMAGED, UnicodeError) as reason:
        raise error(f"It cannot be opened as a zip or a folder ({reason}).") from None
    places = [PurePosixPath(member) for member in sizes]
    homes = sorted({place.parent for place in places if place.name.lower() == "stop_times.txt"})
    homes = [home for home in homes if not home.parts] or homes
    if len(homes) > 1:
        raise error(f"It holds several feeds, such as {homes[0]} and {homes[1]}.", "Give one of them.")
    members = {
        place.name.lower(): member
        for place, member in zip(places, sizes, strict=True)
        if place.parent in homes and place.name.lower() in _USED
    }
    if missing := [name for name in _NEEDED if name not in members]:
        raise error(f"It has no {missing[-1]}.")
    if (size := sum(sizes[member] for member in members.values())) > MOST_UNPACKED_BYTES:
        what = f"It unpacks to {size / 1024**3:,.1f} GB, and the limit is {MOST_UNPACKED_BYTES / 1024**3:g}."
        raise error(what, "Use a feed of the rail routes alone.")
    return Feed(path, members)


def _sizes(path: Path, error: Callable[[str, str], InputError]) -> dict[str, int]:
    """Each file's unpacked size. A zip's reader stops at the stated size, so a false one gains nothing."""
    if path.is_dir():
        files = [file for file in (*path.glob("*"), *path.glob("*/*")) if file.is_file()]
        return {file.relative_to(path).as_posix(): file.stat().st_size for file in files}
    with zipfile.ZipFile(path) as archive:
        if any(member.flag_bits & 1 for member in archive.infolist()):
            raise error("It needs a password.", "Unpack it, and give the folder.")
        return {member.filename: member.file_size for member in archive.infolist()}
