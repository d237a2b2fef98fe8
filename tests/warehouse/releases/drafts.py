"""Small made-up releases, published with no flow."""

import pandas as pd

from data_contracts.settings.operations import OperationsSettings
from data_contracts.settings.workspace import Settings
from data_contracts.tables import Column, Table
from warehouse.releases import live
from warehouse.releases.current import mend_current
from warehouse.releases.manifest import Provenance
from warehouse.releases.publishing import Draft, publish
from warehouse.releases.store import Releases
from warehouse.typed_tables import typed_table

MARCH, APRIL = "2025-03", "2025-04"
VALUE = Column("value", "int64", "Tells one draft from another.")
FIRST, SECOND = Table("first", "A row.", (VALUE,)), Table("second", "A row.", (VALUE,))


def settings_with(**operations):
    return Settings.model_construct(lines={"blue": None}, operations=OperationsSettings(**operations))


def releases_in(folder, **operations):
    return Releases(folder, settings_with(**operations))


def provenance(inputs, code="code"):
    return Provenance(settings={}, inputs={"inbox/file.csv": str(inputs)}, versions={}, code_hash=code)


def draft(value, month=MARCH, code="code", inputs=None, frames=None, rows=3):
    frames = frames or dict.fromkeys((FIRST, SECOND), pd.DataFrame({"value": range(value, value + rows)}))
    tables = {contract: typed_table(contract, frame) for contract, frame in frames.items()}
    return Draft(month, (month,), True, provenance(value if inputs is None else inputs, code), tables)


def release(releases, value, month=MARCH, **options):
    made = publish(releases, draft(value, month, **options), {"pages/report.html": b"<p>"}, None)
    mend_current(releases)
    return made


def roll_back(releases, target):
    newer = live.roll_back(releases, target)
    mend_current(releases)
    return newer


def in_current(folder, table="first"):
    """{month: (release, least value)}."""
    frame = pd.read_parquet(folder / "results" / "current" / f"{table}.parquet")
    assert not frame.duplicated(["month", "value"]).any()
    return {month: (*set(rows["release"]), rows["value"].min()) for month, rows in frame.groupby("month")}


def snapshot(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path: (path.read_bytes(), path.stat().st_ino, path.stat().st_mtime_ns) for path in files}


def flip_a_byte(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
