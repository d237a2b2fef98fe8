"""The suggestions for a whole inbox: each sheet's settings put together, and the aliases of its names."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import pandas as pd

from data_contracts.errors import InputError, Problem
from data_contracts.names import fold
from data_contracts.periods import clock_ranges
from data_contracts.settings.files import FileSettings
from data_contracts.settings.inputs import InputSettings
from data_contracts.settings.sources import IncidentSource, RidershipSource, Source, fits
from data_contracts.values.spelling import HAS_TOTAL
from data_contracts.values.words import day_type_in
from warehouse.intake.loading.inbox import INBOX
from warehouse.intake.loading.incident_sheet import IncidentSheet
from warehouse.intake.loading.raw_file import DOCUMENT, RawFile
from warehouse.intake.loading.ridership_sheet import RidershipSheet
from warehouse.intake.loading.sheet_kind import Context, SheetKind
from warehouse.reading.files import inbox_files
from warehouse.reading.sheets import open_sheets
from warehouse.suggest import columns, headers
from warehouse.suggest.aliases import Match, Names, Stations, match_lines, match_places, match_stations
from warehouse.suggest.columns import STATION_FIELDS, UNKNOWN_HEADER, SheetSettings
from warehouse.suggest.incidents import suggest_for_log
from warehouse.suggest.ridership import suggest_for_ridership
from warehouse.suggest.sample import Sample, sample_of
from warehouse.suggest.suggestion import Key, Suggestion

KEY_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xls", ".xlsx", ".ods"}
MAX_KEY_TABLE_BYTES = 2_000_000
MAX_TRIP_NAMES = 1_000
MAX_LISTED = 12
CENTRE = ("inputs", "ridership", "tide", "centre")
"""The one question that need not be answered."""


@dataclass(eq=False)
class _Seen:
    """What is kept of one sheet."""

    file: RawFile
    sheet: str
    header: tuple[str, ...]
    suggestions: dict[Key, Suggestion]
    passengers: dict[str, float] = field(default_factory=dict)
    """By station name."""
    trips: pd.DataFrame | None = None
    places: pd.DataFrame | None = None
    """A `line` and a `place` for each row."""
    periods: Sequence[str] = ()
    side: str | None = None
    """`entries` or `exits`, for a sheet of one of them."""

    def count(self, passengers: "pd.Series[float]") -> None:
        for text, count in passengers.items():
            self.passengers[str(text)] = self.passengers.get(str(text), 0) + count


def suggest_settings(
    workspace: Path, inbox: Path, inputs: InputSettings, context: Context, stations: Stations
) -> list[Suggestion]:
    """Return the settings that the inbox needs beyond `inputs`, and the questions that it leaves open."""
    suggestions: list[Suggestion] = []
    seen: dict[str, list[_Seen]] = {"incidents": [], "ridership": []}
    for name, sheets in seen.items():
        for path in inbox_files(inbox / name):
            file = RawFile(path, f"{INBOX}/{path.relative_to(inbox).as_posix()}", name, inputs, context)
            try:
                sheets += [] if DOCUMENT.fullmatch(path.name) else _look_at(file, stations)
            except InputError as error:
                suggestions.append(Suggestion((), None, str(error), sure=False))
    _leave_out_sheets(seen["ridership"])
    _pair_entries_with_exits(seen["ridership"], inputs)
    for name, sheets in seen.items():
        suggestions += _placed(sheets, ("inputs", name))
    suggestions += _periods(seen["ridership"], inputs)
    if (
        any(("whole_days",) in it.suggestions for it in seen["ridership"])
        and not inputs.ridership.tide.centre
    ):
        question = (
            "Optional: to which stations do people travel in the morning? Without a centre or hourly gate "
            "counts, a day's trips get the same peak both ways (docs/estimated-demand.md)."
        )
        suggestions.append(Suggestion(CENTRE, ["STATION"], question, False))
    return [*suggestions, *_aliases(seen, stations, _key_table(workspace, stations))]


def _look_at(file: RawFile, stations: Stations) -> list[_Seen]:
    whole, seen = file.kind(), []

    def header_score(cells: Sequence[str]) -> int:
        named = sum(map(stations.resembles, set(cells) - {""}))
        score = max(whole.header_score(cells), headers.header_score(cells), named if named > 3 else 0)
        return score if score > 1 else 0

    for sheet in open_sheets(file.path, file.shown_as, whole.source, header_score):
        sample, source = sample_of(sheet), file.kind(sheet.name).source
        if not len(sample.columns[0].cells):
            continue
        is_bare = not source.column_names and columns.has_no_header(sample)
        sample = columns.with_numbered_headers(sample) if is_bare else sample
        names = (sheet.name, file.path.stem, file.shown_as.split("/", 2)[2])
        settings = SheetSettings(sample, source, partial(_kind, file.context), names, stations)
        is_log = file.input == "incidents"
        (suggest_for_log if is_log else suggest_for_ridership)(settings)
        settings.hold_back()
        layout = settings.reading()[0]
        kept = _Seen(file, sheet.name, sample.sheet.header, settings.suggestions)
        (_keep_places if is_log else _keep_names)(kept, settings)
        sides = [name for name in ("entries", "exits") if name in layout or name in settings.fields]
        kept.side = sides[0] if len(sides) == 1 else None
        if is_bare:
            columns.as_column_names(settings)
        seen.append(kept)
    # The reader passes over a workbook's sheet of notes or codes, so that needs no settings.
    tables = [it for it in seen if sum(each.value == UNKNOWN_HEADER for each in it.suggestions.values()) < 2]
    if seen and not tables:
        message = f"Its columns are not like those of a file of {file.input}."
        hint = f"Move it out of the inbox, or name its columns under inputs.{file.input} (docs/inputs.md)."
        raise InputError(Problem(message, hint, file.shown_as))
    return tables


def _kind(context: Context, source: Source) -> SheetKind:
    if isinstance(source, RidershipSource):
        return RidershipSheet(source, context)
    assert isinstance(source, IncidentSource)
    return IncidentSheet(source, context)


def _keep_places(kept: _Seen, sheet: SheetSettings) -> None:
    if place := sheet.fields.get("location"):
        line, minutes = sheet.fields.get("line"), sheet.fields.get("duration_min")
        rows = pd.DataFrame({"place": place.cells, "line": line.cells if line else None}, dtype="str")
        kept.places = rows[minutes.numbers > 0] if minutes and minutes.numbers is not None else rows


def _keep_names(kept: _Seen, sheet: SheetSettings) -> None:
    sample, fields = sheet.sample, sheet.fields
    ends = [fields[name] for name in STATION_FIELDS if name in fields]
    if "period" in fields:
        kept.periods = fields["period"].cells.dropna().unique().tolist()
    if len(ends) and "line" in fields:
        kept.places = pd.DataFrame({"place": ends[0].cells, "line": fields["line"].cells})
    shape = sheet.suggestions.get(("shape",))
    layout = sheet.reading()[0]
    if (
        (shape and shape.value == "station_matrix")
        or {"origin", "destination", "station"} & set(layout.across_fields)
        or ("matrix_rows",) in sheet.suggestions
    ):
        _keep_matrix(kept, sample, [*fields.values()], ends[0].cells if ends else None)
        return
    counts = [
        it
        for name, it in fields.items()
        if name in ("passengers", "entries", "exits", "boardings", "alightings")
    ]
    counts += [sample.columns[index] for index in layout.across]
    numbers = [it.numbers.fillna(0) for it in counts if it.numbers is not None]
    weights = sum(numbers[1:], numbers[0]) if numbers else pd.Series(1.0, sample.columns[0].cells.index)
    if line := fields.get("line"):
        index = sheet.stations.gazetteer.line_index
        is_ours = line.cells.map({text: bool(index.find(text)) for text in line.counts.index}).fillna(True)
        # The rows of other lines are left out, so their stations need no names.
        weights = weights * is_ours.astype(bool) if is_ours.any() else weights
    for end in ends:
        kept.count(weights.groupby(end.cells, sort=False).sum())
    if ends and not sample.is_whole:
        for rows in sample.all_rows([end.index for end in ends]):
            for text in pd.unique(rows.dropna().to_numpy().ravel()):
                kept.passengers[text] = kept.passengers.get(text) or 1
    if len(ends) == 2 and len(kept.passengers) <= MAX_TRIP_NAMES:
        kept.trips = weights.groupby([end.cells.rename(None) for end in ends]).sum().unstack(fill_value=0)


def _keep_matrix(
    kept: _Seen, sample: Sample, labels: Sequence[object], down: "pd.Series[str] | None"
) -> None:
    def is_name(text: str) -> bool:
        return bool(text) and not HAS_TOTAL.search(text) and fold(text) not in ("entries", "exits", "all")

    across = [it for it in sample.columns if it not in labels and is_name(it.header)]
    cells = pd.DataFrame({it.header: it.numbers for it in across if it.numbers is not None}).fillna(0)
    if down is not None:
        rows = down.fillna("").map(is_name).astype(bool)
        kept.trips = cells = cells[rows].groupby(down[rows].rename(None), sort=False).sum()
        kept.count(cells.sum(axis=1))
    kept.count(cells.sum())


def _leave_out_sheets(sheets: list[_Seen]) -> None:
    """Where a workbook has a sheet for each kind of day, one that is of no day is a total or a part."""
    for file in {it.file.shown_as: it.file for it in sheets}.values():
        own = [it for it in sheets if it.file is file]
        undated = [
            it for it in own if ("day_type",) in it.suggestions and not it.suggestions["day_type",].sure
        ]
        kept = [it for it in own if it not in undated]
        if undated and {day_type_in(it.sheet) for it in kept} >= {0, 1, 2} and file.path.suffix != ".zip":
            names = ", ".join(f"'{it.sheet}'" for it in undated)
            evidence = f"these cover every kind of day. {names} names none, and is LEFT OUT"
            for each in kept:
                each.suggestions["sheets",] = Suggestion(("sheets",), [it.sheet for it in kept], evidence)
            sheets[:] = [it for it in sheets if it not in undated]


def _pair_entries_with_exits(sheets: list[_Seen], inputs: InputSettings) -> None:
    """A file beside one of exits, with the same headers, is of entries. With none, exits are estimated."""
    exits = {it.header: it for it in sheets if it.side == "exits"}
    for sheet in sheets:
        asked = sheet.suggestions.get(("columns", "entries"))
        if sheet.side == "entries" and asked and not asked.sure and (other := exits.get(sheet.header)):
            evidence = f"{other.file.path.name} has the same headers and counts the exits"
            for key in (("columns", "entries"), ("columns", "exits")):
                sheet.suggestions[key] = replace(sheet.suggestions[key], evidence=evidence, sure=True)
    if sheets and all(it.side == "entries" for it in sheets) and not inputs.ridership.has_entries_alone:
        question = "No file counts exits. If the operator never does, this has them estimated, and marked so."
        for sheet in sheets:
            sheet.suggestions["columns", "exits"] = Suggestion(
                ("columns", "exits"), None, question, sure=False
            )


def _placed(sheets: Sequence[_Seen], group: Key) -> Iterator[Suggestion]:
    """Yield each setting once: for all files if all need it, and otherwise under `overrides`."""
    _share_answers(sheets)
    _join_headers(sheets)
    needing: dict[tuple[Key, str, bool], list[_Seen]] = defaultdict(list)
    for sheet in sheets:
        for key, each in sheet.suggestions.items():
            needing[key, repr(each.value), each.sure].append(sheet)
    for (key, _, _), some in needing.items():
        each = some[0].suggestions[key]
        if not each.sure:
            each = replace(each, evidence=f"{_where(some)}: {each.evidence}")
        if not each.key:
            yield each
        elif len(some) == len(sheets):
            yield replace(each, key=(*group, *key))
        else:
            for pattern in _patterns(some, sheets):
                yield replace(each, key=(*group, "overrides", pattern, *key))


def _share_answers(sheets: Sequence[_Seen]) -> None:
    """A short sheet may leave open what a longer one with the same headers settles."""
    sure = {
        (it.header, key): each
        for it in sheets
        for key, each in it.suggestions.items()
        if each.sure
        and (key == ("time_format",) or (key[0] == "columns" and key[1] not in ("entries", "exits")))
    }
    for sheet in sheets:
        for (header, key), each in sure.items():
            if header == sheet.header and not (key in sheet.suggestions and sheet.suggestions[key].sure):
                sheet.suggestions[key] = each


def _join_headers(sheets: Sequence[_Seen]) -> None:
    """Headers that start alike, as "Riders, Saturday" and "Riders, Sunday" do, are one mapping with a *."""
    for key in {key for sheet in sheets for key in sheet.suggestions if key[0] == "columns"}:
        found = [sheet.suggestions.get(key) for sheet in sheets]
        texts = [str(each.value) for each in found if each and each.sure and each.value]
        if len(texts) == len(sheets) and len(set(texts)) > 1 and (start := re.match(r"\w+\b", texts[0])):
            pattern = f"{start[0]}*"
            fitting = ([text for text in sheet.header if fits(pattern, text)] for sheet in sheets)
            if all(matches == [text] for matches, text in zip(fitting, texts, strict=True)):
                for sheet in sheets:
                    sheet.suggestions[key] = replace(sheet.suggestions[key], value=pattern)


def _where(sheets: Sequence[_Seen]) -> str:
    first = sheets[0]
    more = f" and {len(sheets) - 1} more" * (len(sheets) > 1)
    return first.file.shown_as + f", sheet '{first.sheet}'" * bool(first.sheet) + more


def _patterns(some: Sequence[_Seen], every: Sequence[_Seen]) -> list[str]:
    """Name these sheets and no other, with * for figures where that is safe, to fit next month's file."""

    def names(sheet: _Seen) -> list[str]:
        return [sheet.file.path.name, sheet.file.shown_as.split("/", 2)[2], *filter(None, [sheet.sheet])]

    others = [name for it in every if it not in some for name in names(it)]
    patterns = []
    for sheet in some:
        choices = [re.sub(r"\d+([-_.]\d+)*", "*", sheet.file.path.name), *names(sheet)]
        safe = (
            it for it in choices if not it.startswith("*.") and not any(fits(it, name) for name in others)
        )
        patterns.append(next(safe, choices[-1]))
    return list(dict.fromkeys(patterns))


def _periods(sheets: Sequence[_Seen], inputs: InputSettings) -> Iterator[Suggestion]:
    known = set(map(fold, inputs.ridership.periods))
    names = dict.fromkeys(name for it in sheets for name in it.periods)
    unknown = [
        it for it in names if fold(it) not in known and not clock_ranges(it) and not HAS_TOTAL.search(it)
    ]
    if unknown:
        question = "Which hours does each period have? Only the operator can say."
        yield Suggestion(
            ("inputs", "ridership", "periods"), dict.fromkeys(unknown, "HH:MM-HH:MM"), question, False
        )


def _key_table(workspace: Path, stations: Stations) -> dict[str, tuple[str, str]]:
    """Read the tables beside the settings file that give stations' other names or codes."""
    table: dict[str, tuple[str, str]] = {}
    for path in sorted(workspace.iterdir()):
        if (
            path.suffix.lower() in KEY_TABLE_SUFFIXES
            and path.is_file()
            and path.stat().st_size < MAX_KEY_TABLE_BYTES
        ):
            with suppress(InputError):
                for sheet in open_sheets(path, path.name, FileSettings(), lambda cells: 0):
                    table |= _other_names(sample_of(sheet), stations, path.name)
    return table


def _other_names(sample: Sample, stations: Stations, file: str) -> dict[str, tuple[str, str]]:
    """A text that stands beside two stations, as a line or a zone does, is no name of either."""
    names = max(sample.columns, key=lambda column: column.share(stations.resembles))
    if names.share(stations.resembles) < 0.2:
        return {}
    beside = defaultdict(set)
    for column in sample.columns:
        if column is not names and len(column.counts) > 0.9 * column.cells.count():
            for text, name in sample.frame([column, names]).dropna().to_numpy().tolist():
                beside[fold(text)].add(name)
    return {text: (min(found), file) for text, found in beside.items() if len(found) == 1}


def _aliases(
    seen: Mapping[str, Sequence[_Seen]], stations: Stations, key_table: Mapping[str, tuple[str, str]]
) -> Iterator[Suggestion]:
    of_stations: list[Match] = []
    for sheets in _alike(seen["ridership"]):
        passengers: dict[str, float] = defaultdict(float)
        trips = None
        for sheet in sheets:
            for text, count in sheet.passengers.items():
                if not HAS_TOTAL.search(text):
                    passengers[text] += count
            if sheet.trips is not None:
                trips = sheet.trips if trips is None else trips.add(sheet.trips, fill_value=0)
        of_stations += match_stations(Names(passengers, trips), stations, key_table)
    rows = {name: [it.places for it in sheets if it.places is not None] for name, sheets in seen.items()}
    of_lines = [each for parts in rows.values() if parts for each in match_lines(pd.concat(parts), stations)]
    if rows["incidents"]:
        line_names = {each.text: each.name for each in of_lines if each.sure and each.name}
        of_stations += match_places(pd.concat(rows["incidents"]), line_names, stations)
    yield from _as_settings(of_lines, lambda line: ("lines", line, "also_known_as"))
    yield from _as_settings(of_stations, lambda station: ("inputs", "also_known_as", station))
    guessed = {each.text for each in of_stations if each.name}
    if lost := list(dict.fromkeys(each.text for each in of_stations if each.text not in guessed)):
        listed = ", ".join(f"'{text}'" for text in lost[:MAX_LISTED]) + ", ..." * (len(lost) > MAX_LISTED)
        question = (
            f"No station fits {len(lost)} of the ridership's names: {listed}. Which are they? Give them "
            "under inputs.also_known_as, or put a table of their codes and names beside railbalance.yaml and "
            "suggest again. If they are on other lines, add those with `assignment_only: true`."
        )
        yield Suggestion((), None, question, sure=False)


def _alike(sheets: Sequence[_Seen]) -> list[list[_Seen]]:
    """Group the sheets that use the same names. Another export may spell a station in its own way."""
    groups: list[list[_Seen]] = []
    for sheet in sheets:
        own = set(sheet.passengers)
        group = next((it for it in groups if len(own & set(it[0].passengers)) >= 0.98 * len(own)), None)
        if group is None:
            groups.append([sheet])
        else:
            group.append(sheet)
    return groups


def _as_settings(matches: Sequence[Match], key_of: Callable[[str], Key]) -> Iterator[Suggestion]:
    by_text: dict[str, list[Match]] = defaultdict(list)
    for each in matches:
        if each.name:
            by_text[fold(each.text)].append(each)
    sure: dict[str, list[Match]] = defaultdict(list)
    for same in by_text.values():
        best = max(same, key=lambda each: each.sure)
        if best.sure and len({each.name for each in same if each.sure}) == 1:
            sure[str(best.name)].append(best)
        else:
            question = f"Is '{best.text}' {best.name}? {best.evidence[0].upper()}{best.evidence[1:]}."
            yield Suggestion(key_of(str(best.name)), [best.text], question, sure=False)
    for name, found in sure.items():
        evidence = "; ".join(dict.fromkeys(each.evidence for each in found))
        yield Suggestion(key_of(name), [each.text for each in found], evidence)
