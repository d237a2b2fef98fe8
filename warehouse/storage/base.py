"""What publishing needs of a place that keeps files."""

from collections.abc import Iterable
from typing import Protocol

Files = Iterable[tuple[str, bytes]]
"""Names and contents, made one at a time."""


class Storage(Protocol):
    """Paths are relative and written with `/`. A reader never meets a file that is half written."""

    adds_folders_whole: bool
    """If not, a folder's files appear one by one, in the order given."""

    def location(self, path: str) -> str:
        """The path as a user would open it."""

    def files_under(self, folder: str) -> list[str]:
        """Relative to the folder, at any depth, sorted. None if there is no such folder."""

    def read(self, path: str) -> bytes | None:
        """None if there is no such file."""

    def write(self, path: str, content: bytes) -> None: ...

    def add_folder(self, folder: str, files: Files) -> None: ...

    def remove_folder(self, folder: str) -> None:
        """Delete the folder and all in it, if it is there."""

    def check_writable(self, folder: str) -> None:
        """Raise InputError unless files could be added under the folder. It leaves nothing behind."""

    def replace_tables(self, folder: str, files: Files) -> None:
        """Make these the folder's only Parquet files. Whatever else the user keeps there stays."""

    def discard_unfinished(self) -> None:
        """Remove what a writer left when it was killed. The caller holds the lock."""
