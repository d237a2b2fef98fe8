"""A folder on this machine. All is written aside, flushed to disk, and then renamed into place."""

import errno
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from data_contracts.errors import InputError, Problem
from warehouse.storage.base import Files
from warehouse.storage.exchange import exchange

STAGING = ".staging"
# A reader may be between opening the old folder and listing it.
OLD_FOLDER_STAYS_S = 0.2


@dataclass
class LocalStorage:
    root: Path
    adds_folders_whole: bool = True

    def location(self, path: str) -> str:
        return str(self.root / path)

    def files_under(self, folder: str) -> list[str]:
        top = self.root / folder
        return sorted(
            Path(parent, name).relative_to(top).as_posix()
            for parent, _, names in os.walk(top, onerror=_raise_unless_absent, followlinks=True)
            for name in names
        )

    def read(self, path: str) -> bytes | None:
        try:
            return (self.root / path).read_bytes()
        except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
            return None

    def write(self, path: str, content: bytes) -> None:
        with self._staged([("file", content)]) as staging:
            _move(staging / "file", self.root / path)

    def add_folder(self, folder: str, files: Files) -> None:
        with self._staged(files) as staging:
            _move(staging, self.root / folder)

    def remove_folder(self, folder: str) -> None:
        if (target := self.root / folder).is_symlink():
            target.unlink()  # What it points to was moved out of the results, and is not ours to delete.
        elif target.exists():
            shutil.rmtree(target)

    def check_writable(self, folder: str) -> None:
        for wanted in (self.root, self.root / folder):
            nearest = next(path for path in (wanted, *wanted.parents) if os.path.lexists(path))
            try:
                with tempfile.TemporaryFile(dir=nearest, buffering=0) as probe:
                    probe.write(b"0")
            except OSError as error:
                what = f"No release can be written here ({error.strerror})."
                mend = (
                    "Check that it is a folder, is mounted and has room, and that this user may write to it."
                )
                raise InputError(Problem(what, mend, str(nearest))) from None

    def replace_tables(self, folder: str, files: Files) -> None:
        target = self.root / folder
        with self._staged(files) as staging:
            if not target.exists():
                _move(staging, target)
            elif not _swapped(staging, target):
                _replace_one_by_one(staging, target)

    def discard_unfinished(self) -> None:
        shutil.rmtree(self.root / STAGING, ignore_errors=True)

    @contextmanager
    def _staged(self, files: Files) -> Iterator[Path]:
        staging = self.root / STAGING
        self.discard_unfinished()
        try:
            staging.mkdir(parents=True)
            for name, content in files:
                _write(staging / name, content)
            for folder, _, _ in os.walk(staging):
                _flush_folder(Path(folder))
            yield staging
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            what = f"There is no room to write in {self.root} ({error.strerror})."
            raise OSError(f"{what} Every release is whole. Make room, and run again.") from None
        finally:
            self.discard_unfinished()


def _raise_unless_absent(error: OSError) -> None:
    """A folder that cannot be listed must not pass for an empty one."""
    if not isinstance(error, FileNotFoundError):
        raise error


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move(source: Path, target: Path) -> None:
    _make_folder(target.parent)
    source.replace(target)
    _flush_folder(target.parent)


def _make_folder(folder: Path) -> None:
    if not folder.is_dir():
        _make_folder(folder.parent)
        folder.mkdir()
        _flush_folder(folder.parent)


def _flush_folder(folder: Path) -> None:
    if os.name == "nt":  # Windows cannot open a folder, and journals its renames.
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # Some network file systems have no such call.
            raise
    finally:
        os.close(descriptor)


def _swapped(staging: Path, target: Path) -> bool:
    """Switch the whole folder at once, if that can be done and keeps the user's own files."""
    if target.is_symlink():
        return False
    try:
        for path in target.iterdir():
            if path.suffix != ".parquet":
                os.link(path, staging / path.name, follow_symlinks=False)
        shutil.copymode(target, staging)
        exchange(staging, target)
    except OSError:
        return False
    _flush_folder(target.parent)
    time.sleep(OLD_FOLDER_STAYS_S)
    return True


def _replace_one_by_one(staging: Path, target: Path) -> None:
    names = sorted(path.name for path in staging.glob("*.parquet"))
    for name in names:
        (staging / name).replace(target / name)
    for path in target.glob("*.parquet"):
        if path.name not in names:
            path.unlink()
    _flush_folder(target)
