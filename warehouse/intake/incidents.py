"""Which entries of the log count towards which line's rates, and why the others do not."""

from collections.abc import Collection
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np
import pandas as pd

from data_contracts import checked_inbox as inbox
from data_contracts.checked_inbox import EARLIER_COLUMNS, INCIDENTS, Tally
from data_contracts.errors import Finding
from data_contracts.names import fold, without_suffix
from data_contracts.settings.inputs import IncidentInputs
from warehouse.intake.coverage import Window, months_of
from warehouse.intake.identity import identities, identity_findings
from warehouse.intake.places import Gazetteer, Place

UNKNOWN_CAUSE = "unknown"
NO_INCIDENT = (inbox.REPLACED, inbox.SAME_INCIDENT, inbox.NO_DELAY, inbox.DUPLICATE, inbox.OVER_THE_LIMIT)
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


def sort_log(
    entries: pd.DataFrame,
    gazetteer: Gazetteer,
    logged_lines: Collection[str],
    planned_lines: Collection[str],
    window: Window,
    inputs: IncidentInputs,
) -> SortedLog:
    """`entries` is the query `incident_entries`. `logged_lines` are the planned ones with no class table."""
    entries = entries.assign(where=entries.groupby(WHERE, sort=False).ngroup())
    places = _places(entries, gazetteer)

    def on(lines: Collection[str]) -> "pd.Series[bool]":
        return entries["where"].isin(places.loc[places["line"].isin(lines), "where"])

    lines = entries["where"].map(places.groupby("where")["line"].agg("|".join))
    same = identities(entries, lines)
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
    reasons = pd.Series(np.select(list(tests.values()), list(tests), inbox.USED), entries.index)
    used = entries[reasons == inbox.USED]
    doubts = same.doubts[(on(logged_lines) & ~outside)[same.doubts.index]]
    with_copies = entries[reasons.isin([inbox.USED, inbox.DUPLICATE])]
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
        entries[~on(gazetteer.stations) & ~outside & ~no_delay],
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


def _repeats(entries: pd.DataFrame, lines: "pd.Series[str]") -> "pd.Series[bool]":
    """Entries equal in every field, whatever their case and punctuation."""
    locations = {text: without_suffix(fold(text)) for text in entries["location"].unique()}
    key = entries[["occurred_at", "duration_min"]].assign(
        lines=lines,
        location=entries["location"].map(locations),
        cause=_plain(entries["cause"]),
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
