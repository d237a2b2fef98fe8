"""manifest.json: what a release holds, and what it was made from."""

from datetime import datetime
from typing import Any

from pydantic import BaseModel, ConfigDict

FORMAT_VERSION = 1


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True)


class Origin(_Record):
    """Where a pulled file came from, and when."""

    address: str
    pulled_at: datetime


class Provenance(_Record):
    """All that a month's results depend on."""

    settings: dict[str, Any]
    """Those that differ from the defaults, so that a later release's new keys change nothing."""
    inputs: dict[str, str]
    """The SHA-256 of each file, by its path in the workspace."""
    versions: dict[str, str]
    code_hash: str
    origins: dict[str, Origin] = {}
    """Of the inputs that were pulled. They are a record, and no input themselves."""

    def has_inputs_of(self, other: "Provenance") -> bool:
        return (self.settings, self.inputs) == (other.settings, other.inputs)

    def has_code_of(self, other: "Provenance") -> bool:
        return (self.versions, self.code_hash) == (other.versions, other.code_hash)


class TableRecord(_Record):
    rows: int
    content_hash: str
    """Of the table without its `month`, `release` and `synthetic` columns, and without its join keys."""


class Manifest(Provenance):
    format_version: int
    month: str
    release: str
    synthetic: bool
    created_at: datetime
    flow_run_id: str | None
    window_months: tuple[str, ...]
    tables: dict[str, TableRecord]
    files: dict[str, str]
    """The SHA-256 of every other file of the release."""
