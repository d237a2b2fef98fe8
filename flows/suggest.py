"""`railbalance suggest`: the settings that the inbox needs, tried out before they are shown."""

import codecs
import os
import shutil
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import NamedTemporaryFile, TemporaryDirectory

import numpy as np
from scipy.sparse.csgraph import shortest_path

from data_contracts.calendar import add_months, month_of
from data_contracts.checked_inbox import USED
from data_contracts.errors import SETTINGS_FILE, InputError, Problem
from data_contracts.line_tables import SECTIONS, STATIONS
from data_contracts.settings.loading import load_settings, parse_settings
from data_contracts.settings.workspace import Settings
from railbalance.network.network import Network
from tasks.ingest import read_inbox, reading_context
from warehouse.intake.loading.inbox import inbox_folder
from warehouse.intake.places import Gazetteer
from warehouse.line_files import read_lines
from warehouse.lock import workspace_lock
from warehouse.storage.inbox_mirror import fetch_inbox, intake_folder
from warehouse.suggest.aliases import Stations
from warehouse.suggest.inbox import CENTRE, suggest_settings
from warehouse.suggest.suggestion import Suggestion, applied, as_yaml, keeping_given, merged, yaml_lines

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def suggest(folder: Path, write: bool) -> str:
    """Return the suggestions as text, and with `write` add the sure ones to the settings file."""
    settings = load_settings(folder)
    with workspace_lock(folder):
        path = (folder / SETTINGS_FILE).resolve()
        content = path.read_bytes()
        encoding = next(
            (name for mark, name in BYTE_ORDER_MARKS.items() if content.startswith(mark)), "utf-8"
        )
        text = content.decode(encoding)
        mark, line_end = "\ufeff" * text.startswith("\ufeff"), "\r\n" if "\r\n" in text else "\n"
        text = text.removeprefix(mark).replace("\r\n", "\n")
        found = list(keeping_given(text, suggestions_for(folder, settings)))
        sure, questions = ([each for each in found if each.sure is wanted] for wanted in (True, False))
        trial = _trial(folder, parse_settings(applied(text, sure)), all(it.key == CENTRE for it in questions))
        if write and sure:
            _replace(path, (mark + merged(text, sure).replace("\n", line_end)).encode(encoding))
    parts = (list(_settings_lines(sure, write)), list(_question_lines(questions)), trial)
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def suggestions_for(folder: Path, settings: Settings) -> list[Suggestion]:
    """Return the settings that the workspace's inbox needs, and the questions that it leaves open."""
    if not settings.lines:
        raise InputError(
            Problem("There are no lines, so no inbox is read.", "Add a line first.", setting="lines")
        )
    network = Network(read_lines(folder, settings), settings.inputs)
    fetch_inbox(folder, settings)
    inbox = inbox_folder(intake_folder(folder, settings))
    return suggest_settings(
        folder, inbox, settings.inputs, reading_context(settings, network), _stations(network)
    )


def _stations(network: Network) -> Stations:
    spellings = [[network.station_name(station)] for station in range(network.size)]
    codes: list[list[str]] = [[] for _ in spellings]
    linked = np.zeros((network.size, network.size))
    for line, index, stops in zip(network.lines, network.indexes, network.stops, strict=True):
        number = dict(zip(index.names, stops, strict=True))
        rows = line[STATIONS][["station", "stop_id", "stop_code", "codes"]].fillna("")
        for name, *ids in rows.to_numpy().tolist():
            spellings[number[name]] += index.spellings[name]
            codes[number[name]] += filter(None, map(str.strip, ";".join(ids).split(";")))
        linked[line[SECTIONS]["from_station"].map(number), line[SECTIONS]["to_station"].map(number)] = 1
    return Stations(
        [list(dict.fromkeys(names)) for names in spellings],
        codes,
        shortest_path(linked, directed=False).clip(max=network.size),
        network.station_number,
        Gazetteer(dict(zip(network.names, network.indexes, strict=True)), network.line_index),
    )


def _trial(folder: Path, settings: Settings, is_settled: bool) -> list[str]:
    """Read the inbox with the new settings into a warehouse of its own, and say what comes of it."""
    with TemporaryDirectory() as scratch:
        inbox_folder(Path(scratch)).symlink_to(inbox_folder(intake_folder(folder, settings)).resolve())
        read = partial(read_inbox, Path(scratch), settings, read_lines(folder, settings))
        try:
            inbox = read(None)
        except InputError as error:
            try:
                # Typical days and no log name no month, and serve any.
                inbox = read(add_months(month_of(datetime.now(UTC)), -1))
            except InputError:
                if is_settled:
                    return ["`railbalance check` would still stop, for the latest month:", str(error)]
                return ["The inbox cannot be read yet. Answer the questions, and suggest again."]
    lines = [
        f"With these settings, the inbox reads for {inbox.month}. `railbalance check` gives the details."
    ]
    for name, rows in inbox.row_accounting.query("rows > 0").groupby("input"):
        used = rows[rows["reason"] == USED]
        passengers = f", with {used['passengers'].sum():,.0f} passengers" * (name == "ridership")
        lines.append(f"  {name}: {used['rows'].sum():,} of {rows['rows'].sum():,} rows are used{passengers}.")
    return lines


def _settings_lines(sure: Sequence[Suggestion], written: bool) -> Iterator[str]:
    if not sure:
        yield "There is no setting to add."
        return
    how = (
        f"Added to {SETTINGS_FILE}:"
        if written
        else f"These are sure. `--write` adds them to {SETTINGS_FILE}:"
    )
    yield f"# {how}"
    yield from yaml_lines(sure)


def _question_lines(questions: Sequence[Suggestion]) -> Iterator[str]:
    by_text: dict[str, list[Suggestion]] = {}
    for each in questions:
        by_text.setdefault(each.evidence, []).append(each)
    if by_text:
        yield "Questions. Nothing of these is written, and a setting under one is only a draft:"
    for number, (question, drafts) in enumerate(by_text.items(), 1):
        yield f"{number:>3}. {question}"
        for each in drafts:
            if each.key:
                line = f"{as_yaml(each.key[-1])}: {as_yaml(each.value)}"
                yield f"       under {'.'.join(each.key[:-1])}:  {line}"


def _replace(path: Path, content: bytes) -> None:
    """A failure half way must not leave half a settings file."""
    with NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.", delete=False) as draft:
        try:
            draft.write(content)
            draft.flush()
            os.fsync(draft.fileno())
            shutil.copymode(path, draft.name)
            Path(draft.name).replace(path)
        finally:
            Path(draft.name).unlink(missing_ok=True)
