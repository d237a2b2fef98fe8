"""Writing a release, whole or not at all."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

import pyarrow as pa
import pyarrow.parquet as pq

from data_contracts.tables import Table
from warehouse.releases.ledger import update_ledger
from warehouse.releases.manifest import FORMAT_VERSION, Manifest, Provenance, TableRecord
from warehouse.releases.release import MANIFEST_FILE, Release, release_path, sha256
from warehouse.releases.store import Releases
from warehouse.star_keys import stamped_table
from warehouse.typed_tables import content_hash


@dataclass(frozen=True, eq=False)
class Draft:
    """A month's results, checked and ready to publish."""

    month: str
    window_months: tuple[str, ...]
    synthetic: bool
    provenance: Provenance
    tables: Mapping[Table, pa.Table]

    @cached_property
    def records(self) -> dict[str, TableRecord]:
        return {
            contract.name: TableRecord(rows=table.num_rows, content_hash=content_hash(table))
            for contract, table in self.tables.items()
        }


def publish(
    releases: Releases, draft: Draft, files: Mapping[str, bytes], flow_run_id: str | None, hold: bool = False
) -> Release:
    """Write the month's next release, which is then live unless it is held for approval.

    The caller holds the lock.
    """
    for release in releases.of_month(draft.month)[-1:]:
        if flow_run_id and release.manifest.flow_run_id == flow_run_id and _is_of(release, draft):
            return release  # An earlier try succeeded, and only its answer was lost.
    history = releases.history(draft.month)
    name = history.next_name
    # The hold is recorded first, so that a held release is never live, even for a moment.
    if (entry := history.entry.marked([name], "pending" if hold else None)) != history.entry:
        update_ledger(releases.storage, {draft.month: entry})
    contents = {**dict(_parquet_files(draft, name)), **files}
    manifest = Manifest(
        **dict(draft.provenance),
        format_version=FORMAT_VERSION,
        month=draft.month,
        release=name,
        synthetic=draft.synthetic,
        created_at=datetime.now(UTC),
        flow_run_id=flow_run_id,
        window_months=draft.window_months,
        tables=draft.records,
        files={file: sha256(contents[file]) for file in sorted(contents)},
    )
    last = (MANIFEST_FILE, manifest.model_dump_json(indent=2).encode())
    releases.storage.add_folder(release_path(draft.month, name), [*contents.items(), last])
    return Release(releases.storage, manifest)


def _is_of(release: Release, draft: Draft) -> bool:
    manifest = release.manifest
    return (
        manifest.tables == draft.records and draft.provenance.has_inputs_of(manifest) and not release.damage()
    )


def _parquet_files(draft: Draft, name: str) -> Iterator[tuple[str, bytes]]:
    for contract, table in draft.tables.items():
        sink = pa.BufferOutputStream()
        pq.write_table(stamped_table(contract, table, draft.month, name, draft.synthetic), sink)
        yield f"{contract.name}.parquet", bytes(sink.getvalue())
