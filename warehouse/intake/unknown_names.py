"""The names in the files that the workspace does not know, each with the one that it is most like."""

import json
from collections.abc import Callable, Collection

import pandas as pd

from data_contracts.checked_inbox import UNKNOWN_NAMES
from data_contracts.errors import Finding, InputError, Problem
from warehouse.intake.incidents import SortedLog
from warehouse.intake.places import Gazetteer
from warehouse.suggest.spellings import Relation, are_told_apart, relation

MOST_SUGGESTED = 100
MOST_SHOWN = 5
MOST_PLACES = 10


def unknown_names(
    stations: pd.DataFrame,
    lines: pd.DataFrame,
    log: SortedLog,
    gazetteer: Gazetteer,
    counted: Collection[str],
) -> pd.DataFrame:
    """`stations` and `lines` have the `name`, `rows` and `passengers` of those unknown in the ridership.

    `counted` are the stations that the ridership does name.
    """
    places = log.incidents.loc[log.incidents["place"] == "unknown", "location"]
    parts = [
        stations.assign(input="ridership", kind="station"),
        lines.assign(input="ridership", kind="line"),
        _counted(log.of_no_line["line_text"]).assign(input="incidents", kind="line"),
        _counted(places).assign(input="incidents", kind="station"),
    ]
    rows = []
    for part in parts:
        worst_first = part.sort_values(["passengers", "rows", "name"], ascending=[False, False, True])
        for rank, row in enumerate(worst_first.to_dict("records")):
            taken = counted if row["input"] == "ridership" else ()
            nearest = _nearest(row["kind"], row["name"], gazetteer, taken) if rank < MOST_SUGGESTED else {}
            rows.append(row | nearest)
    table = pd.DataFrame(rows, columns=UNKNOWN_NAMES.column_names)
    types = dict.fromkeys(UNKNOWN_NAMES.column_names, "str") | {"rows": "int64", "passengers": "float64"}
    return table.astype(types)


def refuse_unknown_stations(
    names: pd.DataFrame,
    passengers: float,
    share: float,
    most_share: float,
    locate: Callable[[str, str, str], Problem],
) -> list[Finding]:
    """An error above the share of passengers, and a warning below it."""
    stations = names[(names["input"] == "ridership") & (names["kind"] == "station")]
    if stations.empty:
        return []
    worst = stations.head(MOST_SHOWN).fillna("").to_dict("records")
    what = f"{passengers:,.0f} passengers ({share:.2%}) are at unknown stations"
    if share <= most_share:
        listed = ", ".join(f"'{row['name']}'" for row in worst) + ", ..." * (len(stations) > len(worst))
        return [Finding("unknown_stations", "ridership", f"{what}, and are left out: {listed}.")]
    mend = (
        "Give them as aliases (`railbalance suggest DIR` works them out), declare the lines that they are on "
        "with `assignment_only: true`, or raise "
        f"inputs.checks.max_unknown_station_share.\n{station_aliases(stations)}"
    )
    problems = [
        locate(
            row["name"],
            f"'{row['name']}' is an unknown station ({row['passengers']:,.0f} passengers).",
            row["nearest"] and f"Did you mean '{row['nearest']}'?",
        )
        for row in worst
    ]
    raise InputError(*problems, Problem(f"{what}, which is more than {most_share * 100:g}%.", mend))


def station_aliases(names: pd.DataFrame) -> str:
    """Settings for the unknown stations that are near a known one, and a comment for each other one."""
    stations = names[names["kind"] == "station"].drop_duplicates("name")
    riders = stations[stations["input"] == "ridership"].head(MOST_SUGGESTED)
    places = stations[stations["input"] == "incidents"].dropna(subset="nearest").head(MOST_PLACES)
    lines = []
    for station, rows in pd.concat([riders, places]).groupby("nearest", sort=False):
        passengers = rows["passengers"].sum()
        weight = f"passengers: {passengers:,.0f}" if passengers else f"rows: {rows['rows'].sum():,}"
        lines.append(f"    {_quoted(station)}: {_quoted(list(rows['name']))}  # {weight}")
    lines += [
        f"    # STATION: {_quoted([name])}  # no name is near; passengers: {passengers:,.0f}"
        for name, passengers in riders.loc[riders["nearest"].isna(), ["name", "passengers"]].to_numpy()
    ]
    if not lines:
        return ""
    title = "# Where these are the same place, add them to railbalance.yaml:"
    return "\n".join([title, "inputs:", "  also_known_as:", *lines, ""])


def _quoted(value: object) -> str:
    """JSON is YAML too. What cannot be printed is no part of a name."""
    return "".join(filter(str.isprintable, json.dumps(value, ensure_ascii=False)))


def _counted(texts: "pd.Series[str]") -> pd.DataFrame:
    counts = texts[texts != ""].value_counts()
    return pd.DataFrame({"name": counts.index, "rows": counts.to_numpy(), "passengers": float("nan")})


def _nearest(kind: str, name: str, gazetteer: Gazetteer, counted: Collection[str]) -> dict[str, str]:
    """The line or station that the name may stand for, unless an alias would be wrong or of no use."""
    if kind == "line":
        return {"nearest": line[1], "line": line[1]} if (line := gazetteer.line_index.nearest(name)) else {}
    found = [(*near, line) for line, index in gazetteer.stations.items() if (near := index.nearest(name))]
    # A station of another line would, as an alias, join two stations into one.
    if not found or any(index.find(name) for index in gazetteer.stations.values()):
        return {}
    _, station, line_name = max(found, key=lambda near: near[0])
    # "Peenya Industry" is no name of Peenya in a file that also has Peenya.
    is_another = station in counted and relation(name, station) in (Relation.WITHIN, Relation.PART)
    return {} if is_another or are_told_apart(name, station) else {"nearest": station, "line": line_name}
