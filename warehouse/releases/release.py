"""One release. Every file is checked against the manifest as it is read."""

import hashlib
from dataclasses import dataclass
from pathlib import PurePosixPath

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from data_contracts.errors import Problem
from data_contracts.results.keys import KEY_NAMES, STAMP
from warehouse.reading.files import is_litter
from warehouse.releases.formats import DamageError, parsed
from warehouse.releases.manifest import Manifest
from warehouse.storage.base import Storage
from warehouse.typed_tables import content_hash

MANIFEST_FILE = "manifest.json"


def release_path(month: str, name: str) -> str:
    return f"releases/{month}/{name}"


def sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@dataclass(frozen=True)
class Release:
    storage: Storage
    manifest: Manifest

    @property
    def label(self) -> str:
        """As the commands take it: 2025-03/v001."""
        return f"{self.manifest.month}/{self.manifest.release}"

    @property
    def location(self) -> str:
        return self.storage.location(self._path)

    def table(self, name: str) -> pd.DataFrame:
        frame: pd.DataFrame = self.parquet(name).read().to_pandas()
        return frame

    def parquet(self, name: str) -> pq.ParquetFile:
        return pq.ParquetFile(pa.BufferReader(self.read(f"{name}.parquet")))

    def read(self, file: str) -> bytes:
        content = self.storage.read(f"{self._path}/{file}")
        if content is None:
            raise DamageError(self._problem(file, "It is missing."))
        if sha256(content) != self.manifest.files.get(file):
            raise DamageError(self._problem(file, "It differs from what the manifest records."))
        return content

    def damage(self) -> list[Problem]:
        """Nothing, if the release is as it was written."""
        tables = {f"{name}.parquet": record for name, record in self.manifest.tables.items()}
        problems: list[Problem] = []
        for file in sorted({*self.manifest.files, *tables}):
            try:
                content = self.read(file)
            except DamageError as error:
                problems += error.problems
                continue
            if file in tables and pq.read_metadata(pa.BufferReader(content)).num_rows != tables[file].rows:
                problems.append(self._problem(file, "The manifest records another number of rows."))
        return problems

    def changed_content(self) -> list[Problem]:
        """Recompute each table's content hash. It finds a table that was rewritten with its checksum."""
        problems = []
        for name, record in self.manifest.tables.items():
            table = self.parquet(name).read()
            own = [
                place
                for place, column in enumerate(table.column_names)
                if place >= len(STAMP) and column not in KEY_NAMES
            ]
            if content_hash(table.select(own)) != record.content_hash:
                problems.append(self._problem(f"{name}.parquet", "The manifest records other content."))
        return problems

    def strays(self) -> list[Problem]:
        """Files that were added later. Railbalance does not read them, but a dashboard's wildcard might."""
        return [
            Problem(
                "The manifest does not list it.", "Move it out of the release.", f"{self.location}/{file}"
            )
            for file in self.storage.files_under(self._path)
            if file not in (*self.manifest.files, MANIFEST_FILE) and not is_litter(PurePosixPath(file))
        ]

    @property
    def _path(self) -> str:
        return release_path(self.manifest.month, self.manifest.release)

    def _problem(self, file: str, what: str) -> Problem:
        return Problem(what, _mend(self.manifest.month), self.storage.location(f"{self._path}/{file}"))


def open_release(storage: Storage, month: str, name: str) -> Release:
    path = f"{release_path(month, name)}/{MANIFEST_FILE}"
    location = storage.location(path)
    if (content := storage.read(path)) is None:
        raise DamageError(Problem("It is missing.", _mend(month), location))
    manifest = parsed(Manifest, content, location, _mend(month))
    if (manifest.month, manifest.release) != (month, name):
        what = f"It belongs to {manifest.month}/{manifest.release}."
        raise DamageError(Problem(what, "Move that folder back, or delete it.", location))
    return Release(storage, manifest)


def _mend(month: str) -> str:
    return (
        "Restore the release from a backup. "
        f"If it is the live one, `railbalance run --month {month}` publishes another."
    )
