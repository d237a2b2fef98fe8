"""The error of each way of estimating demand, against Bengaluru Metro's true trips by the hour.

    python -m benchmarks.estimated_demand FOLDER

FOLDER is that of the real operators' files. data/bengaluru/ has stationpair-hourly.parquet,
station-hourly.parquet and station-hourly-exits.parquet (ODbL 1.0). Each estimator gets a workspace with only
the counts that it needs, which is read as `railbalance check` reads it. Bengaluru has several centres of
work, so the centre is also measured on Toronto's Line 2, which has one.
"""

import shutil
import sys
from itertools import pairwise, product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import yaml
from scipy.sparse.csgraph import shortest_path

from data_contracts.settings.loading import load_settings
from railbalance.ridership.estimators import arrival_shares
from tasks.ingest import read_inbox
from warehouse.line_files import read_lines

DAYS = ("2025-08-11", "2025-08-12", "2025-08-13", "2025-08-14")
"""The first weekdays with all three lines."""
CENTRE = "Mahatma Gandhi Road"
# The data has no line files. The order of the stations is from the map, and every section is given one time.
RUN_MIN, DWELL_S, CHANGE_MIN = 1.7, 30, 5
MAJESTIC = "Nadaprabhu Kempegowda Station, Majestic"
STATIONS = {
    "purple": "Whitefield (Kadugodi)|Hopefarm Channasandra|Kadugodi Tree Park|Pattandur Agrahara"
    "|Sri Sathya Sai Hospital|Nallurahalli|Kundalahalli|Seetharampalya|Hoodi|Garudacharpalya|Singayyanapalya"
    "|Krishnarajapura|Benniganahalli|Baiyappanahalli|Swami Vivekananda Road|Indiranagar|Halasuru|Trinity"
    "|Mahatma Gandhi Road|Cubbon Park|Dr. B. R. Ambedkar Station, Vidhana Soudha"
    f"|Sir M. Visvesvaraya Stn., Central College|{MAJESTIC}|Krantivira Sangolli Rayanna Railway Station"
    "|Magadi Road|Sri Balagangadharanatha Swamiji Station, Hosahalli|Vijayanagar|Attiguppe|Deepanjali Nagar"
    "|Mysore Road|Pantharapalya - Nayandahalli|Rajarajeshwari Nagar|Jnanabharathi|Pattanagere"
    "|Kengeri Bus Terminal|Kengeri|Challaghatta",
    "green": "Madavara|Chikkabidarakallu|Manjunathanagara|Nagasandra|Dasarahalli|Jalahalli|Peenya Industry"
    "|Peenya|Goraguntepalya|Yeshwantpur|Sandal Soap Factory|Mahalakshmi|Rajajinagar|Mahakavi Kuvempu Road"
    f"|Srirampura|Mantri Square Sampige Road|{MAJESTIC}|Chickpete|Krishna Rajendra Market|National College"
    "|Lalbagh|South End Circle|Jayanagar|Rashtreeya Vidyalaya Road|Banashankari|Jaya Prakash Nagar"
    "|Yelachenahalli|Konanakunte Cross|Doddakallasandra|Vajarahalli|Thalaghattapura|Silk Institute",
    "yellow": "Rashtreeya Vidyalaya Road|Ragigudda|Jayadeva Hospital|BTM Layout|Central Silk Board"
    "|Bommanahalli|Hongasandra|Kudlu Gate|Singasandra|Hosa Road|Beratena Agrahara|Electronic City"
    "|Infosys Foundation Konappana Agrahara|Huskur Road|Biocon Hebbagodi|Delta Electronics Bommasandra",
}
LINES = {line: names.split("|") for line, names in STATIONS.items()}
NAMES = sorted({name for names in LINES.values() for name in names})


def write_lines(folder, inputs):
    """Write a workspace of the three lines, with trains from 04:00 to 01:00 and an empty inbox."""
    lines = {}
    for line, names in LINES.items():
        sections = [pair for order in (names, names[::-1]) for pair in pairwise(order)]
        service = product(["weekday"], range(4, 25), ["down", "up"], ["full"], [10])
        tables = {
            "stations": pd.DataFrame({"station": names, "km": range(len(names)), "dwell_s": DWELL_S}),
            "sections": pd.DataFrame(sections, columns=["from_station", "to_station"]).assign(
                run_min=RUN_MIN
            ),
            "timetable": pd.DataFrame(
                service, columns=["day_type", "hour", "direction", "pattern", "trains_per_hour"]
            ),
        }
        (folder / "lines" / line).mkdir(parents=True)
        for name, table in tables.items():
            table.to_csv(folder / "lines" / line / f"{name}.csv", index=False)
        lines[line] = {
            "directions": ["down", "up"],
            "train_capacity": 2000,
            "patterns": {"full": [names[0], names[-1]]},
        }
    costs = {"value_of_time_per_min": 1, "per_train_km": 1}
    settings = {"name": "Bengaluru", "currency": "INR", "costs": costs, "lines": lines, "inputs": inputs}
    (folder / "railbalance.yaml").write_text(yaml.safe_dump(settings))
    (folder / "inbox" / "ridership").mkdir(parents=True)


def travel_minutes():
    direct = np.full((len(NAMES), len(NAMES)), np.inf)
    for names in LINES.values():
        stops, place = [NAMES.index(name) for name in names], np.arange(len(names))
        direct[np.ix_(stops, stops)] = np.abs(place[:, None] - place) * (RUN_MIN + DWELL_S / 60) + CHANGE_MIN
    return (shortest_path(direct) - CHANGE_MIN).clip(min=0)


def mean_day(file, *station_columns):
    """Return the passengers of a mean day, by clock hour and by each column of stations."""
    rows = pd.read_parquet(file)
    rows = rows[rows["Date"].astype(str).isin(DAYS)]
    stations = [pd.Categorical(rows[column], NAMES).codes for column in station_columns]
    counts = np.zeros((24, *(len(NAMES) for _ in stations)))
    np.add.at(counts, (rows["Hour"].to_numpy(int), *stations), rows["Ridership"].to_numpy() / len(DAYS))
    return counts


def by_hour_of_entry(by_exit, entries, minutes):
    """Move the true trips back by their travel time, so that they also agree with the true entries."""
    parts = {later: by_exit * (share + 0.01) for later, share in arrival_shares(minutes).items()}

    def moved():
        return sum(np.roll(part, -later, axis=0) for later, part in parts.items())

    for _ in range(50):
        factors = (entries + 1e-6) / (moved().sum(axis=2) + 1e-6)
        parts = {later: part * np.roll(factors, later, axis=0)[:, :, None] for later, part in parts.items()}
        scale = by_exit / (sum(parts.values()) + 1e-300)
        parts = {later: part * scale for later, part in parts.items()}
    return moved()


def table_of(keys, **counts):
    levels = [range(24) if key == "hour" else NAMES for key in keys]
    index = pd.MultiIndex.from_product(levels, names=keys)
    return pd.DataFrame(
        {name: values.ravel().round(3) for name, values in counts.items()}, index
    ).reset_index()


def section_loads(folder, month):
    """Return the product's weekday loads, by line and direction, as hours by sections."""
    settings = load_settings(folder)
    lines = read_lines(folder, settings)
    loads = {}
    for (line, way), trips in read_inbox(folder, settings, lines, month).demand.groupby(
        ["line", "direction"]
    ):
        names = lines[line].station_names()
        ends = np.sort([trips[end].map(names.index) for end in ("origin", "destination")], axis=0)
        change = np.zeros((24, len(names)))
        for stops, sign in zip(ends, (1, -1), strict=True):
            np.add.at(change, (trips["hour"] % 24, stops), sign * trips["passengers"])
        loads[line, way] = change.cumsum(axis=1)[:, :-1]
    return loads


def bengaluru_loads(tables, **ridership):
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        write_lines(folder, {"ridership": {"day_type": "weekday", "whole_days": True, **ridership}})
        for number, table in enumerate(tables):
            table.to_csv(folder / "inbox" / "ridership" / f"{number}.csv", index=False)
        return section_loads(folder, DAYS[0][:7])


def toronto_loads(case, without_times=False, **ridership):
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for path in [*case.glob("lines/*/*"), *case.glob("inbox/ridership/*")]:
            (folder / path.relative_to(case)).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, folder / path.relative_to(case))
        settings = yaml.safe_load((case / "railbalance.yaml").read_text("utf-8"))
        settings["inputs"]["ridership"] |= {"whole_days": without_times, **ridership}
        if without_times:
            settings["inputs"]["ridership"]["columns"]["time"] = None
        (folder / "railbalance.yaml").write_text(yaml.safe_dump(settings))
        return section_loads(folder, "2024-12")


def errors(loads, truth):
    """Return the error of all loads and of each hour's heaviest, the bias, and the peaks' extreme errors."""

    def error(of):
        wrong = sum(np.abs(of(loads[key]) - of(true)).sum() for key, true in truth.items())
        return wrong / sum(of(true).sum() for true in truth.values())

    bias = sum(load.sum() for load in loads.values()) / sum(true.sum() for true in truth.values()) - 1
    peaks = [loads[key].max() / true.max() - 1 for key, true in truth.items()]
    return error(lambda load: load), error(lambda load: load.max(axis=1)), bias, min(peaks), max(peaks)


def measure_bengaluru(folder):
    """Return `errors` for each estimator, by the counts that it is given and its settings."""
    minutes = travel_minutes()
    entries = mean_day(folder / "station-hourly.parquet", "Station")
    exits = mean_day(folder / "station-hourly-exits.parquet", "Station")
    by_exit = mean_day(folder / "stationpair-hourly.parquet", "Origin Station", "Destination Station")
    trips = by_hour_of_entry(by_exit, entries, minutes) * (minutes > 0)
    truth = bengaluru_loads([table_of(["hour", "origin", "destination"], passengers=trips)])

    day = table_of(["origin", "destination"], passengers=trips.sum(axis=0))
    gates = table_of(["hour", "station"], entries=entries, exits=exits)
    day_gates = table_of(["station"], entries=entries.sum(axis=0), exits=exits.sum(axis=0))
    centre = {"tide": {"centre": CENTRE}}
    profile = {"profile": {"weekday": dict(enumerate(entries.sum(axis=1).tolist()))}}
    length = {"mean_trip_min": float(np.average(minutes, weights=trips.sum(axis=0)))}
    fit = {"tide": {"fit_to_gates": True}}
    alone = {"columns": {"exits": None}}
    cases = {
        ("A day's OD", "None"): ([day], {}),
        ("A day's OD", "`profile`"): ([day], profile),
        ("A day's OD", "`centre`"): ([day], centre),
        ("A day's OD", "`centre`, `profile`"): ([day], centre | profile),
        ("A day's OD, hourly entries", "`fit_to_gates`"): ([day, gates.assign(exits=0)], alone | fit),
        ("A day's OD, hourly entries and exits", "`fit_to_gates`"): ([day, gates], fit),
        ("Hourly entries and exits", "None"): ([gates], {}),
        ("Hourly entries and exits", "`mean_trip_min`"): ([gates], length),
        ("Hourly entries", "None"): ([gates], alone),
        ("Hourly entries", "`mean_trip_min`"): ([gates], alone | length),
        ("A day's entries and exits", "None"): ([day_gates], {}),
        ("A day's entries and exits", "All three"): ([day_gates], centre | profile | length),
        ("A day's entries", "None"): ([day_gates], alone),
        ("A day's entries", "All three"): ([day_gates], alone | centre | profile | length),
    }
    return {key: errors(bengaluru_loads(tables, **given), truth) for key, (tables, given) in cases.items()}


def measure_toronto(case):
    truth = toronto_loads(case)
    cases = {"None": {}, "`centre`": {"tide": {"centre": ["St George", "Bloor-Yonge"]}}}
    return {("A day's OD", key): errors(toronto_loads(case, True, **cases[key]), truth) for key in cases}


def print_table(title, measured):
    print(f"\n{title}\n\n| Counts | Settings | All loads | Heaviest loads | Bias | The day's peaks |")
    print("|---|---|---|---|---|---|")
    for (counts, given), (every, heaviest, bias, low, high) in measured.items():
        peaks = f"{low:+.0%} to {high:+.0%}"
        print(f"| {counts} | {given} | {every:.0%} | {heaviest:.0%} | {round(100 * bias):+d}% | {peaks} |")


if __name__ == "__main__":
    print_table("Bengaluru", measure_bengaluru(Path(sys.argv[1]) / "data" / "bengaluru"))
    print_table("Toronto", measure_toronto(Path(sys.argv[1]) / "cases" / "toronto-line-2"))
