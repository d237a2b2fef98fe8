"""Loading one file of the inbox, sheet by sheet."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile

import pyarrow as pa

from data_contracts.errors import InputError, Problem, refuse
from data_contracts.settings.inputs import InputSettings
from data_contracts.settings.sources import IncidentSource, MovementSource, RidershipSource, Source, fits
from warehouse.intake.loading.fields import NOT_DATA, SheetFields
from warehouse.intake.loading.incident_sheet import IncidentSheet
from warehouse.intake.loading.missing_columns import column_problems
from warehouse.intake.loading.movement_sheet import MovementSheet
from warehouse.intake.loading.ridership_sheet import RidershipSheet
from warehouse.intake.loading.sheet_kind import Context, SheetKind, TypedRows
from warehouse.intake.loading.spool import Spool
from warehouse.intake.loading.tidy_rows import TidyRows
from warehouse.intake.queries import append
from warehouse.reading.sheets import Sheet, open_sheets
from warehouse.store import Connection, sql

DOCUMENT = re.compile(r".*\.(md|pdf|docx?)|read_?me(\.txt)?", re.IGNORECASE)
SOURCES: dict[str, type[Source]] = {
    "incidents": IncidentSource,
    "ridership": RidershipSource,
    "movements": MovementSource,
}
ROW_TABLES = {"incidents": "incident_rows", "ridership": "other_count_rows", "movements": "movement_rows"}


@dataclass(frozen=True)
class RawFile:
    path: Path
    shown_as: str
    input: str
    inputs: InputSettings
    context: Context

    def kind(self, sheet: str = "") -> SheetKind:
        """How to read the file, or one of its sheets, with the overrides that name it."""
        names = [self.path.name, self.shown_as.split("/", 2)[2], *filter(None, [sheet])]

        def applies(pattern: str) -> bool:
            return any(fits(pattern, name) for name in names)

        if self.input == "incidents":
            log = self.inputs.incidents
            chosen = (source for pattern, source in log.overrides.items() if applies(pattern))
            return IncidentSheet(log.overridden_by(chosen), self.context)
        if self.input == "movements":
            calls = self.inputs.movements
            own = (source for pattern, source in calls.overrides.items() if applies(pattern))
            return MovementSheet(calls.overridden_by(own), self.context)
        counts = self.inputs.ridership
        overrides = (source for pattern, source in counts.overrides.items() if applies(pattern))
        return RidershipSheet(counts.overridden_by(overrides), self.context)

    def reading_settings(self) -> list[object]:
        """Everything but its bytes that decides what the file's rows become."""
        context, kind = self.context, self.kind()
        group = getattr(self.inputs, self.input)
        keys = SOURCES[self.input].model_fields
        settings: list[object] = [
            group.model_dump(include=set(keys)),
            {name: source.model_dump(exclude_unset=True) for name, source in group.overrides.items()},
            context.timezone,
            context.several_lines,
        ]
        if isinstance(kind, RidershipSheet):
            settings += [
                context.service_day_start_hour,
                context.holidays,
                list(self.inputs.ridership.periods),
            ]
            overrides = self.inputs.ridership.overrides.values()
            if kind.is_matrix or any(source.shape or source.matrix_rows for source in overrides):
                settings.append(context.station_spellings)
        return settings


def load_file(connection: Connection, file: RawFile, fingerprint: str) -> None:
    _append_records(
        connection, "files", [{"file": file.shown_as, "input": file.input, "fingerprint": fingerprint}]
    )
    if DOCUMENT.fullmatch(file.path.name):
        _note(connection, file, "", "not_a_table", "is a document, not a table, and was not read.")
        return
    whole = file.kind()
    foreign: dict[str, list[Problem]] = {}
    loaded = 0
    for sheet in open_sheets(file.path, file.shown_as, whole.source, whole.header_score):
        kind = file.kind(sheet.name)
        try:
            _load_sheet(connection, file, sheet, kind, fingerprint)
            loaded += 1
        except InputError as error:
            # One known word, such as "Code" in a key to the codes, does not make a sheet a table of ours.
            if kind.header_score(sheet.header) > 1:
                raise
            foreign[sheet.name] = list(error.problems)
    if not loaded:
        refuse(next(iter(foreign.values()), []))
    for name in foreign:
        _note(connection, file, name, "not_a_table", "does not have the wanted columns, and was not read.")


def _load_sheet(
    connection: Connection, file: RawFile, sheet: Sheet, kind: SheetKind, fingerprint: str
) -> None:
    place = Problem(
        "", "", file.shown_as, sheet.name, sheet.header_row or None, setting=f"inputs.{file.input}"
    )
    names = (sheet.name, file.path.stem, file.shown_as.split("/", 2)[2])
    sheet, contract, layout = kind.reshape(sheet, names, place)
    if "part" not in layout and getattr(kind.source, "parts", False) is True:
        # A copy of a file under another name is the same part, and counts once.
        layout.constants["part"] = f"{fingerprint} {sheet.name}"
    tidy = TidyRows(sheet, kind.labels(layout), kind.source.fill_down)
    lacking = kind.missing(contract, layout)
    refuse(column_problems(place, sheet, contract, layout, kind.source, lacking, file.context.is_station))
    ((sheet_id, first_label),) = connection.execute(sql("next_ids")).fetchall()
    with TemporaryFile() as scratch:
        spool = Spool(scratch, replace(sheet, batches=tidy.batches), layout, kind.source.date_format)
        fields = SheetFields(place, sheet, layout, kind.source, spool, first_label)
        typed = kind.read(contract, fields, names)
        _append_rows(connection, typed.table, _batches(sheet_id, spool, typed))
    refuse(typed.problems)
    _append_records(
        connection,
        ROW_TABLES[file.input],
        [
            {"sheet_id": sheet_id, "source_row": row, "set_aside": NOT_DATA, "fault": 0}
            for row in tidy.not_data
        ],
    )
    is_archive = file.path.suffix.lower() == ".zip"
    export = f"{file.shown_as}/{sheet.name}" if is_archive else file.shown_as
    about = {
        "file": file.shown_as,
        "sheet": sheet.name,
        "export": export,
        "rows_read": spool.rows + len(tidy.not_data),
    }
    _append_records(connection, "sheets", [{"sheet_id": sheet_id, **about, **typed.facts}])
    labels = [
        {"sheet_id": sheet_id, "label": label, "field": name, "header": header, "text": text}
        for label, name, header, text in fields.labels
    ]
    faults = [
        {"sheet_id": sheet_id, "fault": fault, "header": header, "text": text, "problem": problem}
        for fault, (header, text, problem) in enumerate(fields.faults, 1)
    ]
    _append_records(connection, "labels", labels)
    _append_records(connection, "faults", faults)
    for name, message in fields.notes:
        _note(connection, file, sheet.name, name, message)


def _batches(sheet_id: int, spool: Spool, typed: TypedRows) -> Iterator[pa.RecordBatch]:
    for chunk in spool.chunks():
        batch = pa.record_batch(typed.convert(chunk))
        yield batch.append_column("sheet_id", pa.repeat(pa.scalar(sheet_id, pa.int32()), batch.num_rows))


def _append_rows(connection: Connection, table: str, batches: Iterator[pa.RecordBatch]) -> None:
    if (first := next(batches, None)) is not None:
        append(connection, table, pa.RecordBatchReader.from_batches(first.schema, chain([first], batches)))


def _append_records(connection: Connection, table: str, records: Sequence[dict[str, object]]) -> None:
    if records:
        append(connection, table, pa.Table.from_pylist(records))


def _note(connection: Connection, file: RawFile, sheet: str, name: str, message: str) -> None:
    where = f"{file.shown_as}, sheet '{sheet}'," if sheet else file.shown_as
    _append_records(
        connection, "notes", [{"file": file.shown_as, "name": name, "message": f"{where} {message}"}]
    )
