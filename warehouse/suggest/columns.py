"""Which column of a sheet is which field: the steps that incident logs and ridership share.

The reader is asked first, and only what it does not already find is suggested. Keys are relative to
`inputs.incidents` or `inputs.ridership`.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import pandas as pd

from data_contracts.errors import InputError
from data_contracts.settings.sources import Source
from warehouse.intake.loading.layout import Layout
from warehouse.intake.loading.sheet_kind import SheetKind
from warehouse.intake.places import names_listed
from warehouse.reading.layout import are_alike
from warehouse.suggest.aliases import Stations
from warehouse.suggest.headers import end_named, ends_named, means
from warehouse.suggest.sample import Sample, SampledColumn
from warehouse.suggest.suggestion import Key, Suggestion

Columns = Sequence[SampledColumn]

TIME_FIELDS = ("hour", "time", "period")
START_FIELDS = ("occurred_at", "date", *TIME_FIELDS)
STATION_FIELDS = ("origin", "destination", "station")
OPTIONAL_FIELDS = ("line", "date", "time", "direction")
"""The reader goes on without these, and may then give wrong figures."""
READER_KEYS = (("shape",), ("matrix_rows",), ("matrix_cells",))
"""Besides `columns`, the settings that change which column the reader takes for what."""
UNKNOWN_HEADER = "HEADER"
HOLDS = {
    "date": "dates",
    "timestamp": "dates with times",
    "time": "times of day",
    "hmm": "times of day",
    "hour": "hours",
    "period": "parts of the day",
}


class SheetSettings:
    """The settings for one sheet, as they are worked out.

    `kind_with` gives the reader with other settings, and `names` are the sheet's and its file's.
    """

    def __init__(
        self,
        sample: Sample,
        source: Source,
        kind_with: Callable[[Source], SheetKind],
        names: Sequence[str],
        stations: Stations,
    ) -> None:
        self.sample, self.source, self.names, self.stations = sample, source, names, stations
        self._kind_with = kind_with
        self.suggestions: dict[Key, Suggestion] = {}
        self.fields: dict[str, SampledColumn] = {}
        """The column of each field, whether the reader finds it or a suggestion names it."""

    def reading(self) -> tuple[Layout, list[str]]:
        """Return what the reader makes of the sheet with the suggestions so far, and the fields it lacks."""
        updates = {key[0]: each.value for key, each in self.suggestions.items() if key in READER_KEYS}
        columns = {
            key[1]: (str(each.value),) if each.value else ()
            for key, each in self.suggestions.items()
            if key[:1] == ("columns",)
        }
        kind = self._kind_with(
            self.source.model_copy(update=updates | {"columns": self.source.columns | columns})
        )
        try:
            _, contract, layout = kind.reshape(self.sample.short_sheet, self.names)
        except InputError:
            contract, layout = kind.lay_out(self.sample.sheet.header)
        return layout, list(kind.missing(contract, layout))

    def adopt(self, layout: Layout) -> None:
        for name, indexes in layout.columns.items():
            if len(indexes) == 1 and name not in layout.expressions:
                self.fields.setdefault(name, self.sample.columns[indexes[0]])

    def has(self, *names: str) -> bool:
        """Return whether any of the fields has a column, or a setting that says where it is."""
        given = {
            *self.fields,
            *self.source.constants,
            *(name for name, to in self.source.columns.items() if not to),
        }
        groups = (re.compile(each).groupindex for all in self.source.extract.values() for each in all)
        return bool(given.union(*groups) & set(names))

    def free(self, *kinds: str) -> list[SampledColumn]:
        taken = self.fields.values()
        return [it for it in self.sample.columns if it not in taken and it.header and it.kind in kinds]

    def add(self, key: Key, value: object, evidence: str, sure: bool = True) -> None:
        self.suggestions[key] = Suggestion(key, value, evidence, sure)

    def ask(self, question: str) -> None:
        self.suggestions["?", question] = Suggestion((), None, question, sure=False)

    def map(self, name: str, column: SampledColumn, evidence: str, sure: bool = True) -> None:
        self.fields[name] = column
        if self.sample.sheet.header.count(column.header) > 1:
            evidence, sure = f"{evidence}, but two columns have this header: set `column_names`", False
        self.add(("columns", name), column.header, evidence, sure)

    def choose(self, name: str, candidates: Columns, what: str, *meanings: str) -> bool:
        """Map the field to the only candidate, or to the only one whose header has one of the meanings."""
        named = [it for it in candidates if means(it.header, *meanings)]
        best = named or candidates
        if len(best) == 1 or (
            best and all(self.sample.follows_from(it, best[:1]) for it in best[1:]) and named
        ):
            why = "its header says so, and it holds" if named else "no other column holds"
            is_an_end = name in START_FIELDS and ends_named(best[0].header, "")[0] == "end"
            evidence = f"{why} {what}, such as {examples(best[0])}"
            question = f"'{best[0].header}' seems to be an end. Is it the {name} all the same?"
            self.map(name, best[0], question if is_an_end else evidence, sure=not is_an_end)
        elif best:
            self.map(name, best[0], f"{listed(best)} all hold {what}. Which is the {name}?", sure=False)
        return bool(best)

    def station_share(self, column: SampledColumn) -> float:
        return column.share(self.stations.resembles) if column.kind in ("label", "period") else 0

    def find_time(self, kinds: Sequence[str]) -> bool:
        """Map the time of day. Of a start and an end, the start is taken."""
        candidates = [it for it in self.free(*kinds) if not means(it.header, "duration")]
        candidates = [it for it in candidates if end_named(it.header) != "end"] or candidates
        if not candidates:
            return False
        name = {"hour": "hour", "period": "period"}.get(candidates[0].kind, "time")
        self.choose(name, candidates, HOLDS[candidates[0].kind], "start")
        if self.fields[name].kind == "hmm" and not self.source.time_format:
            self._add_hmm(self.fields[name])
        return True

    def find_date(self, *meanings: str) -> None:
        """Map the date, in one column or in three."""
        if self.choose("date", self.free("date"), HOLDS["date"], *meanings):
            return
        spans = {it: it.numbers.dropna() for it in self.free("number") if it.numbers is not None}
        whole = {it: (span.min(), span.max()) for it, span in spans.items() if not (span % 1).any()}
        years = [it for it, (low, high) in whole.items() if low >= 1990 and high <= 2100]
        if len(years) != 1:
            return
        # The three stand side by side, in some order.
        beside = {it: span for it, span in whole.items() if abs(it.index - years[0].index) <= 2}
        months = [it for it, (low, high) in beside.items() if low >= 1 and high <= 12]
        days = [it for it, (low, high) in beside.items() if low >= 1 and 28 <= high <= 31]
        for month, day in product(months, days):
            if abs(month.index - day.index) == 1:
                for name, column in (("year", years[0]), ("month", month), ("day", day)):
                    self.map(name, column, "three columns side by side hold years, months and days")
                return

    def _add_hmm(self, column: SampledColumn) -> None:
        self.add(("time_format",), "hmm", f"no time, such as {examples(column)}, ends in 60 to 99")

    def check_known_time(self) -> None:
        if (time := self.fields.get("time")) and time.kind == "hmm" and not self.source.time_format:
            self._add_hmm(time)

    def ask_for_the_rest(self) -> None:
        headers = listed([it for it in self.sample.columns if it.header][:15])
        for name in self.reading()[1]:
            if ("columns", name) not in self.suggestions:
                self.add(("columns", name), UNKNOWN_HEADER, f"Which of {headers} is the {name}?", sure=False)

    def hold_back(self) -> None:
        """Make the sure settings wait for an answer without which they would let the sheet be misread."""
        asked = (self.suggestions.get(("columns", name)) for name in OPTIONAL_FIELDS)
        if question := next((each.evidence for each in asked if each and not each.sure), None):
            for key, each in self.suggestions.items():
                if each.sure:
                    self.suggestions[key] = replace(each, evidence=question, sure=False)


def has_no_header(sample: Sample) -> bool:
    """Return whether the row that was taken for the header is like the rows under it."""
    header = sample.sheet.header
    first = [
        it.cells.iloc[0] if len(it.cells) and pd.notna(it.cells.iloc[0]) else "" for it in sample.columns
    ]
    figures = [it for it in sample.columns if it.header[:1].isdigit()]
    labels = [it for it in sample.columns if it.kind == "label" and len(it.counts) < len(it.cells) / 5]
    # Hours or station numbers as headers are figures too, but the labels' headers are then no values.
    return are_alike(header, first) and bool(figures) and all(it.header in it.counts for it in labels)


def with_numbered_headers(sample: Sample) -> Sample:
    header = tuple(f"column {it.index + 1}" for it in sample.columns)
    columns = [replace(it, header=header[it.index]) for it in sample.columns]
    return replace(sample, sheet=replace(sample.sheet, header=header), columns=columns)


def as_column_names(sheet: SheetSettings) -> None:
    """Turn the mappings of a sheet with no header into one setting."""
    mapped = [sheet.suggestions.pop(key) for key in list(sheet.suggestions) if key[0] == "columns"]
    names = {each.value: each.key[1] for each in mapped}
    doubts = list(dict.fromkeys(each.evidence for each in mapped if not each.sure))
    reasons = [f"{each.key[1]}: {each.evidence}" for each in mapped if each.value]
    evidence = f"the first row is like the others, so there is no header. {'; '.join(doubts or reasons)}"
    sheet.add(
        ("column_names",), [names.get(it, it) for it in sheet.sample.sheet.header], evidence, not doubts
    )
    sheet.suggestions |= {each.key: each for each in mapped if each.value is None}


def map_best(sheet: SheetSettings, name: str, best: Columns, share: float) -> None:
    """Columns that say the same, as a name and its code do, are equally right."""
    sure = all(sheet.sample.follows_from(it, best[:1]) for it in best[1:])
    evidence = f"{share:.0%} of its cells name the workspace's stations"
    sheet.map(
        name, best[0], evidence if sure else f"{listed(best)} all name stations. Which is the {name}?", sure
    )


def find_line(sheet: SheetSettings) -> None:
    """A log of several lines whose line is not read would put all their incidents on ours."""
    if sheet.has("line"):
        return
    index, labels = sheet.stations.gazetteer.line_index, sheet.free("label", "number")
    shares = {it: it.share(lambda text: names_listed(text, index)) for it in labels}
    named = [it for it in labels if means(it.header, "line")]
    known = [
        it
        for it in labels
        if shares[it] > (0 if it in named else 0.1) and (it.kind == "label" or it in named)
    ]
    if known:
        best = max(known, key=shares.__getitem__)
        sheet.map("line", best, f"{shares[best]:.0%} of its cells name the workspace's lines")
    elif not sheet.choose("line", named, "names", "line") and (place := sheet.fields.get("location")):
        for column in labels:
            if 1 < len(column.counts) <= 40 and _goes_with(column, place):
                question = f"Each place has its own values of '{column.header}'. Is that the line?"
                sheet.map("line", column, question, sure=False)
                return
        if len(index.names) > 1:
            sheet.add(("columns", "line"), None, "no column names a line, so each incident's place decides")


def _goes_with(column: SampledColumn, place: SampledColumn) -> bool:
    table = pd.DataFrame({"place": place.cells, "value": column.cells}).value_counts()
    commonest = table.groupby("place").max().sum() / max(table.sum(), 1)
    return bool(
        len(place.counts) < len(place.cells) / 5 and commonest > 0.85 > column.counts.iloc[0] / table.sum()
    )


def examples(column: SampledColumn) -> str:
    return " and ".join(
        f"'{text[:30] if column.numbers is None else text[:7]}'" for text in column.counts.index[:2]
    )


def listed(columns: Columns, word: str = "and") -> str:
    *first, last = [f"'{it.header}'" for it in columns] or ["no column"]
    return f"{', '.join(first)} {word} {last}" if first else last
