"""A run of bytes that can be opened again: a file, a member of a zip, or what a gzip file holds."""

import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import PurePosixPath
from typing import IO, cast

from data_contracts.errors import InputError, Problem
from warehouse.reading import limits
from warehouse.reading.files import is_litter
from warehouse.reading.limits import SPLIT_IT

EXPORT_AGAIN = "Export or download it again."
NOTE_SUFFIXES = {".md", ".pdf", ".doc", ".docx", ".rtf", ".htm", ".html", ".png", ".jpg", ".jpeg"}
UNPACKING_ERRORS = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)
ZIP_ENCRYPTED, ZIP_NAME_IS_UTF8 = 0x1, 0x800


@dataclass(frozen=True)
class Source:
    file: str
    """As messages show it."""
    member: str
    suffix: str
    stored_bytes: int
    opener: Callable[[], AbstractContextManager[IO[bytes]]]

    def refusal(self, what: str, mend: str, row: int | None = None) -> InputError:
        return InputError(Problem(what, mend, self.file, self.member, row))

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """The bytes. A failure while they are read becomes an InputError."""
        try:
            with self.opener() as stream:
                yield stream
        except (*UNPACKING_ERRORS, UnicodeDecodeError) as error:
            raise self.refusal(f"The file is damaged or cut short ({error}).", EXPORT_AGAIN) from error
        except NotImplementedError as error:
            raise self.refusal(f"The zip cannot be unpacked ({error}).", "Unpack it yourself.") from error
        except OSError as error:
            what = f"The file cannot be read ({error.strerror or error})."
            raise self.refusal(what, "Check that it is there, whole and readable.") from error

    def start(self, size_bytes: int) -> bytes:
        with self.open() as stream:
            return stream.read(size_bytes)

    def blocks(self, size_bytes: int) -> Iterator[bytes]:
        unpacked_bytes = 0
        with self.open() as stream:
            while block := stream.read(size_bytes):
                unpacked_bytes += len(block)
                self.check_unpacked(unpacked_bytes, limits.MOST_UNPACKED_BYTES)
                yield block

    def check_whole(self) -> None:
        """Apply the limits to content that is not going to be read through `blocks`."""
        for _ in self.blocks(limits.MB):
            pass

    def check_unpacked(self, unpacked_bytes: int, most_bytes: int) -> None:
        if unpacked_bytes > most_bytes:
            raise self.refusal(f"Its content is over the limit of {limits.size_text(most_bytes)}.", SPLIT_IT)
        ratio = limits.MOST_PACKING_RATIO
        if unpacked_bytes > max(limits.PACKING_RATIO_APPLIES_FROM_BYTES, ratio * self.stored_bytes):
            what = f"It unpacks to more than the limit of {ratio} times its size."
            raise self.refusal(what, "If it really is a table, give it as a plain CSV file.")


def suffix_of(name: str) -> str:
    return PurePosixPath(name).suffix.lower()


def gunzipped(source: Source, name: str) -> Source:
    @contextmanager
    def opener() -> Iterator[IO[bytes]]:
        with source.opener() as packed, gzip.GzipFile(fileobj=packed) as stream:
            yield cast(IO[bytes], stream)

    inner_name = PurePosixPath(name).stem if source.suffix in (".gz", ".gzip") else name
    return replace(source, suffix=suffix_of(inner_name), opener=opener)


def zip_entries(source: Source) -> list[zipfile.ZipInfo]:
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        return archive.infolist()


def zip_members(source: Source, entries: list[zipfile.ZipInfo]) -> list[Source]:
    """The members in order of name, without folders, litter and notes."""
    if len(entries) > limits.MOST_ZIP_MEMBERS:
        raise source.refusal(
            f"The zip holds more than the limit of {limits.MOST_ZIP_MEMBERS:,} files.", SPLIT_IT
        )
    source.check_unpacked(sum(entry.file_size for entry in entries), limits.MOST_UNPACKED_BYTES)
    return [
        zip_member(source, entry)
        for entry in sorted(entries, key=lambda entry: entry.filename)
        if not entry.is_dir()
        and not is_litter(PurePosixPath(entry.filename))
        and suffix_of(entry.filename) not in NOTE_SUFFIXES
    ]


def zip_member(source: Source, entry: zipfile.ZipInfo) -> Source:
    if entry.flag_bits & ZIP_ENCRYPTED:
        raise source.refusal("The zip has a password.", "Unpack it yourself.")

    @contextmanager
    def opener() -> Iterator[IO[bytes]]:
        with source.opener() as packed, zipfile.ZipFile(packed) as archive, archive.open(entry) as stream:
            yield stream

    return Source(source.file, _member_name(entry), suffix_of(entry.filename), entry.compress_size, opener)


def _member_name(entry: zipfile.ZipInfo) -> str:
    """Windows and macOS write names in their own encoding without saying so."""
    if not entry.flag_bits & ZIP_NAME_IS_UTF8:
        for encoding in ("utf-8", "cp950"):
            with suppress(UnicodeError):
                return entry.filename.encode("cp437").decode(encoding)
    return entry.filename
