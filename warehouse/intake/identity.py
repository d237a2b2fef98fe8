"""Which entries of the log are one incident: a row and its correction, or a row for each delayed train."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from data_contracts.errors import Finding, Problem
from data_contracts.values.dates import parse_moments
from data_contracts.values.spelling import Ambiguous

FACTS = ["occurred_at", "duration_min", "where", "cause"]
# Numbers that start again each day or year are told by many of them standing for events far apart.
FAR_APART = pd.Timedelta(hours=20)
REUSED_SHARE = 0.2
# Corrections are the exception. If many ids have several rows, those are more likely of several trains.
MAX_CORRECTED_SHARE, FEW_CORRECTIONS = 0.2, 3
# With no id, entries of one cause that follow each other so closely may be of one incident.
CLOSE_BEHIND = pd.Timedelta(minutes=10)
MAX_CLOSE_SHARE, MIN_CLOSE_ENTRIES = 0.2, 10
MIN_SHARED_SHARE = 0.3
MAP_THE_ID = "Map the column that identifies an incident as `id` in inputs.incidents.columns."


@dataclass(frozen=True, eq=False)
class Identities:
    """Each series is by entry."""

    is_replaced: "pd.Series[bool]"
    is_further_row: "pd.Series[bool]"
    """It is of an incident for which an earlier row stands."""
    duration_min: "pd.Series[float]"
    """The longest of the incident's rows."""
    doubts: pd.DataFrame
    """The entries that were taken over another with their id, for no better reason than their place."""


def identities(entries: pd.DataFrame, rows: pd.DataFrame) -> Identities:
    """Work out what the ids say. `rows` are the entries that share an id, with the `lines` of each."""
    is_replaced, is_further_row = (pd.Series(False, entries.index) for _ in range(2))
    duration_min = entries["duration_min"]
    if rows.empty:
        return Identities(is_replaced, is_further_row, duration_min, rows)
    rows = rows.assign(incident=_incident_numbers(rows), version=_versions(rows["revision"]))
    latest = rows[rows["version"] == rows.groupby(["incident", "train"])["version"].transform("max")]
    latest, unsure_of_file = _of_the_latest_export(latest, entries)
    latest, unsure_of_row = _without_corrected_rows(latest, entries["id"].nunique())
    # A row that is merely there again stays, to be counted as a duplicate.
    is_copy = _facts(rows).isin(_facts(latest))
    is_replaced[rows.index[~is_copy]] = True

    distinct = rows[is_copy & ~_facts(rows).duplicated()].sort_values("occurred_at", kind="stable")
    is_further_row[distinct.index[distinct.duplicated(["incident", "lines"])]] = True
    longest = distinct.groupby(["incident", "lines"])["duration_min"].transform("max")
    duration_min = longest.reindex(entries.index).fillna(duration_min)
    return Identities(is_replaced, is_further_row, duration_min, pd.concat([unsure_of_file, unsure_of_row]))


def _facts(rows: pd.DataFrame) -> "pd.Series[int]":
    return pd.util.hash_pandas_object(rows[["incident", *FACTS]], index=False)


def _incident_numbers(rows: pd.DataFrame) -> "pd.Series[int]":
    moments = rows.groupby("id")["occurred_at"]
    far_apart = moments.max() - moments.min() > FAR_APART
    # Only a revision can move an incident to another day: a lone id that recurs is a number used again.
    is_reused = far_apart.sum() > max(FEW_CORRECTIONS, REUSED_SHARE * len(far_apart))
    in_one_file = rows.groupby("id")["source_file"].transform("nunique") == 1
    by_day = is_reused | in_one_file & (rows["revision"] == "") & rows["id"].map(far_apart)
    # In the small hours the fewest incidents are under way, so a day is cut there.
    day = (rows["occurred_at"] - pd.Timedelta(hours=4)).dt.floor("D").where(by_day)
    return rows.assign(day=day).groupby(["id", "day"], dropna=False).ngroup()


def _versions(revisions: "pd.Series[str]") -> "pd.Series[float]":
    """Numbers that rise with the revisions, which are numbers, times or else texts. A blank comes first."""
    texts = sorted(set(revisions) - {""})
    order = pd.to_numeric(pd.Series(texts, dtype=object), errors="coerce")
    if order.isna().any():
        try:
            moments = parse_moments(texts, None, "UTC")
        except Ambiguous:
            moments = [None]
        if all(moments):
            order = pd.Series([each.day.toordinal() * 1e5 + (each.seconds or 0) for each in moments if each])
        else:
            # So that v10 follows v9.
            order = (
                pd.Series(texts).str.replace(r"\d+", lambda digits: digits[0].zfill(20), regex=True).rank()
            )
    return revisions.map(dict(zip(texts, order, strict=True))).astype(float).fillna(-np.inf)


def _of_the_latest_export(rows: pd.DataFrame, entries: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each incident's rows in the file that reaches furthest, and those of them that may be the older."""
    spans = (
        entries.groupby("source_file")["occurred_at"].agg(["min", "max"]).sort_values("max", kind="stable")
    )
    rank = rows["source_file"].map(dict(zip(spans.index, range(len(spans)), strict=True)))
    is_latest = rank == rank.groupby([rows["incident"], rows["train"]]).transform("max")
    kept = rows[is_latest]
    beaten = rows[~is_latest & ~_facts(rows).isin(_facts(kept))]
    pairs = kept.reset_index().merge(
        beaten[["incident", "source_file"]], on="incident", suffixes=("", "_other")
    )
    own, other = (spans.loc[pairs[name]].to_numpy() for name in ("source_file", "source_file_other"))
    # A file that lies within another's dates may be a list of corrections, or an older extract.
    is_later = (own[:, 1] > other[:, 1]) & (own[:, 0] >= other[:, 0])
    return kept, kept.loc[pairs.loc[~is_later, "index"].unique()]


def _without_corrected_rows(rows: pd.DataFrame, ids: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The last of the rows with one id, train, line and start, and those of them that are in doubt."""
    key = ["incident", "train", "lines", "occurred_at"]
    in_order = rows[~_facts(rows).duplicated()].sort_values(["source_file", "source_sheet", "source_row"])
    is_corrected = in_order.duplicated(key, keep="last")
    kept = in_order[~is_corrected]
    corrections = in_order[in_order.duplicated(key) & ~is_corrected]
    are_few = is_corrected.sum() == len(corrections) <= max(FEW_CORRECTIONS, MAX_CORRECTED_SHARE * ids)
    return kept, corrections.iloc[:0] if are_few else corrections


def identity_findings(entries: pd.DataFrame, doubts: pd.DataFrame) -> Iterator[Finding]:
    """`entries` are used, or else marked `is_duplicate`. `doubts` are those of Identities that matter."""
    if len(doubts):
        what = (
            f"Incident '{doubts['id'].iloc[0]}' has another row that says otherwise, and nothing shows "
            f"which is right. Ids with such rows: {doubts['id'].nunique():,}."
        )
        hint = (
            "Map the column of versions as `revision`, or of trains as `train`, in inputs.incidents.columns. "
            "For a file of corrections, set `constants: {revision: 1}` under its name in "
            "inputs.incidents.overrides."
        )
        yield Finding("conflicting_incidents", "incidents", at_first(doubts, what, hint))
    timed = entries[(entries["id"] == "") & (entries["occurred_at"] != entries["occurred_at"].dt.floor("D"))]
    yield from _corrections_without_id(timed)
    yield from _trains_without_id(timed[~timed["is_duplicate"]])


def _corrections_without_id(entries: pd.DataFrame) -> Iterator[Finding]:
    """Two exports of one log share most of the events of the days that they both cover. Two logs do not."""
    event = ["occurred_at", "where"]
    shared = entries.loc[entries.duplicated(event, keep=False), [*event, "source_file", "is_duplicate"]]
    pairs = shared.reset_index().merge(shared, on=event, suffixes=("", "_other"))
    moments: dict[object, pd.Series[pd.Timestamp]] = dict(list(entries.groupby("source_file")["occurred_at"]))
    for files, both in pairs[pairs["source_file"] > pairs["source_file_other"]].groupby(
        ["source_file", "source_file_other"]
    ):
        differing = both[~both["is_duplicate"] & ~both["is_duplicate_other"]]
        first, last = max(moments[file].min() for file in files), min(moments[file].max() for file in files)
        fewer = min(moments[file].between(first, last).sum() for file in files)
        if len(differing) and len(both) >= MIN_SHARED_SHARE * fewer:
            what = (
                f"{files[1]} has an incident at this time and place, with another duration or cause. If one "
                f"corrects the other, it counts twice. Such pairs: {len(differing):,}."
            )
            yield Finding(
                "repeated_incidents", "incidents", at_first(entries.loc[differing["index"]], what, MAP_THE_ID)
            )


def _trains_without_id(entries: pd.DataFrame) -> Iterator[Finding]:
    for _, rows in entries.groupby("source_file"):
        gaps = rows.groupby(["line_text", "cause"])["occurred_at"].diff()
        close = rows[gaps <= CLOSE_BEHIND]
        # In a busy log, chance alone puts about as many in the next span of that length.
        by_chance = ((gaps > CLOSE_BEHIND) & (gaps <= 2 * CLOSE_BEHIND)).sum()
        if len(close) - 2 * by_chance >= max(MIN_CLOSE_ENTRIES, MAX_CLOSE_SHARE * len(rows)):
            what = (
                f"{len(close):,} of {len(rows):,} incidents follow one of the same cause within minutes, as "
                "in a log with a row for each delayed train. Each counts as an incident of its own."
            )
            yield Finding("repeated_incidents", "incidents", at_first(close, what, MAP_THE_ID))


def at_first(entries: pd.DataFrame, what: str, hint: str) -> str:
    """Return a message that starts with the file and row of the first entry."""
    first = entries.fillna({"source_sheet": ""}).iloc[0]
    return str(Problem(what, hint, first["source_file"], first["source_sheet"], int(first["source_row"])))
