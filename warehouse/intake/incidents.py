"""Which entries of the log count towards which line's rates, and why the others do not."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from data_contracts import checked_inbox as inbox
from data_contracts.checked_inbox import EARLIER_COLUMNS, INCIDENTS, Tally
from data_contracts.errors import Finding
from data_contracts.names import fold, without_suffix
from data_contracts.settings.inputs import IncidentInputs
from warehouse.intake.coverage import Window, months_of
from warehouse.intake.identity import identities, identity_findings
from warehouse.intake.places import Gazetteer, Place
from warehouse.intake.queries import frame_of, label_categories
from warehouse.store import Connection

UNKNOWN_CAUSE = "unknown"
NO_INCIDENT = (inbox.REPLACED, inbox.SAME_INCIDENT, inbox.NO_DELAY, inbox.DUPLICATE, inbox.OVER_THE_LIMIT)
LABELLED = ("line_text", "location", "cause", "id", "revision", "train")
WHERE = ["has_line", "line_text", "location"]


@dataclass(frozen=True, eq=False)
class SortedLog:
    incidents: pd.DataFrame
    """The columns of INCIDENTS, and `location` as the log writes it."""
    earlier_incidents: pd.DataFrame
    tallies: list[Tally]
    of_no_line: pd.DataFrame
    """The entries with a delay in the window that belong to no line of the workspace."""
    moments_by_line: dict[str, "pd.Series[pd.Timestamp]"]
    """When each entry of each logged line began, whatever its delay and its month."""
    findings: list[Finding]


def read_entries(connection: Connection) -> pd.DataFrame:
    """Return the log's readable entries, in an order that the files' order does not decide.

    Texts are categories, which keeps a long log small. Of two entries that are equal the first counts, so the
    fuller file comes before an extract that repeats it.
    """
    entries, labels = frame_of(connection, "incident_entries"), frame_of(connection, "incident_labels")
    sheets = frame_of(connection, "incident_sheets").set_index("sheet_id")
    entries["has_line"] = entries["line_text"] > 0
    for name in LABELLED:
        texts = labels[labels["field"] == name.removesuffix("_text")].set_index("label")["text"]
        entries[name] = label_categories(entries[name], texts)
    sheet_id = entries.pop("sheet_id")
    entries["source_file"] = label_categories(sheet_id, sheets["file"])
    entries["source_sheet"] = label_categories(sheet_id, sheets["sheet"])
    texts_in_order = ("line_text", "location", "cause", "source_file", "source_sheet")
    keys = (
        *(entries[name].to_numpy() for name in ("occurred_at", "duration_min")),
        -sheet_id.map(sheets["file_rows"]).to_numpy(),
        *(entries[name].cat.codes.to_numpy() for name in texts_in_order),
        entries["source_row"].to_numpy(),
    )
    return entries.take(np.lexsort(keys[::-1])).reset_index(drop=True)


def _spelt_out(entries: pd.DataFrame) -> pd.DataFrame:
    rows = entries.astype(dict.fromkeys((*LABELLED, "source_file", "source_sheet"), "str"))
    return rows.assign(source_sheet=rows["source_sheet"].mask(rows["source_sheet"] == ""))


def sort_log(
    entries: pd.DataFrame,
    gazetteer: Gazetteer,
    logged_lines: Collection[str],
    planned_lines: Collection[str],
    window: Window,
    inputs: IncidentInputs,
) -> SortedLog:
    """`entries` come from `read_entries`. `logged_lines` are the planned ones with no class table."""
    entries = entries.assign(where=entries.groupby(WHERE, sort=False).ngroup())
    places = _places(entries, gazetteer)

    def on(lines: Collection[str]) -> "pd.Series[bool]":
        return entries["where"].isin(places.loc[places["line"].isin(lines), "where"])

    lines = entries["where"].map(places.groupby("where")["line"].agg("|".join).astype("category"))
    shares_id = (entries["id"] != "") & entries["id"].duplicated(keep=False)
    same = identities(
        entries, _spelt_out(entries[shares_id]).assign(lines=lines[shares_id].astype("str").fillna(""))
    )
    is_duplicate = _repeats(entries[~same.is_replaced], lines).reindex(entries.index, fill_value=False)
    entries["duration_min"] = same.duration_min
    months = months_of(entries["occurred_at"])
    outside = ~months.isin(window.months)
    no_delay = (entries["duration_min"] <= 0) | (entries["duration_min"] < inputs.min_duration_min)
    tests = {
        inbox.OTHER_LINE: ~on(planned_lines),
        inbox.CLASS_TABLE_GIVEN: ~on(logged_lines),
        inbox.OUTSIDE_WINDOW: outside,
        inbox.REPLACED: same.is_replaced,
        inbox.SAME_INCIDENT: same.is_further_row,
        inbox.NO_DELAY: no_delay,
        inbox.DUPLICATE: is_duplicate,
        inbox.OVER_THE_LIMIT: entries["duration_min"] > (inputs.max_duration_min or np.inf),
    }
    codes = np.select(list(tests.values()), range(len(tests)), len(tests))
    reasons = pd.Series(pd.Categorical.from_codes(codes, pd.Index([*tests, inbox.USED])), entries.index)
    used = _spelt_out(entries[reasons == inbox.USED])
    doubts = same.doubts[(on(logged_lines) & ~outside)[same.doubts.index]]
    with_copies = _spelt_out(entries[reasons.isin([inbox.USED, inbox.DUPLICATE])])
    findings = list(
        identity_findings(with_copies.assign(is_duplicate=is_duplicate[with_copies.index]), doubts)
    )
    used = used.assign(cause=_one_spelling(used["cause"])).merge(places[places["line"].isin(logged_lines)])
    is_incident = ~np.any([tests[reason] for reason in NO_INCIDENT], axis=0)
    earlier = entries[months.isin(window.earlier) & is_incident].merge(places)
    earlier = earlier.loc[earlier["line"].isin(logged_lines), list(EARLIER_COLUMNS)]
    columns = [*INCIDENTS.column_names, "location"]
    texts = [column.name for column in INCIDENTS.columns if column.type == "string"]
    return SortedLog(
        used[columns].astype(dict.fromkeys(texts, "str")).sort_values(columns, ignore_index=True),
        earlier.sort_values(list(EARLIER_COLUMNS), ignore_index=True),
        [Tally(str(reason), rows) for reason, rows in reasons.value_counts().items()],
        _spelt_out(entries[~on(gazetteer.stations) & ~outside & ~no_delay]),
        {line: entries.loc[on([line]), "occurred_at"] for line in sorted(logged_lines)},
        findings,
    )


def _places(entries: pd.DataFrame, gazetteer: Gazetteer) -> pd.DataFrame:
    distinct = entries.drop_duplicates("where")[["where", *WHERE]]
    rows = [
        (where, line, *place)
        for where, has_line, line_text, location in distinct.itertuples(index=False)
        for line, place in gazetteer.places(has_line, line_text, location).items()
    ]
    return pd.DataFrame(rows, columns=["where", "line", *Place._fields]).astype({"where": "int64"})


def _repeats(entries: pd.DataFrame, lines: "pd.Series[Any]") -> "pd.Series[bool]":
    """Entries equal in every field, whatever their case and punctuation."""

    def alike(name: str, plain: Callable[["pd.Series[str]"], "pd.Series[str]"]) -> "NDArray[np.intp]":
        texts = entries[name].cat
        return pd.factorize(plain(pd.Series(texts.categories)))[0][texts.codes]

    key = entries[["occurred_at", "duration_min"]].assign(
        lines=lines,
        location=alike("location", lambda texts: texts.map(fold).map(without_suffix)),
        cause=alike("cause", _plain),
    )
    return key.duplicated()


def _plain(causes: "pd.Series[str]") -> "pd.Series[str]":
    plain = {text: " ".join(normalize("NFKC", text).casefold().split()) for text in causes.unique()}
    return causes.map(plain | {"": UNKNOWN_CAUSE})


def _one_spelling(causes: "pd.Series[str]") -> "pd.Series[str]":
    """Causes that differ only in case, spacing or Unicode form are one, under its commonest spelling."""
    spellings = pd.DataFrame({"plain": _plain(causes), "text": causes.replace("", UNKNOWN_CAUSE)})
    counted = spellings.groupby(["plain", "text"]).size().sort_values(ascending=False, kind="stable")
    return spellings["plain"].map(counted.reset_index().groupby("plain")["text"].first())
