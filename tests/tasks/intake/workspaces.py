"""Small synthetic workspaces, written as a user would write them."""

from itertools import pairwise, product

import pytest
import yaml

from data_contracts.calendar import DAY_TYPES
from data_contracts.errors import InputError
from data_contracts.settings.loading import load_settings
from tasks.ingest import read_inbox
from warehouse.line_files import read_lines

STATIONS = ["Ash", "Birch", "Cedar", "Elm-Park"]
LOG = "occurred_at,line,location,cause,duration_min\n"
OD = "date,hour,origin,destination,passengers\n"


class Workspace:
    """Starts with one incident and one count, of Monday 3 March 2025, which a test may replace."""

    def __init__(self, folder, **lines):
        self.folder = folder
        costs = {"value_of_time_per_min": 0.2, "per_train_km": 10}
        self.settings = {"name": "Synthetic", "currency": "EUR", "costs": costs, "lines": {}, "inputs": {}}
        lines = lines or {"red": STATIONS}
        for name, stations in lines.items():
            self.add_line(name, stations)
        name, (first, second, *_) = next(iter(lines.items()))
        self.log(f"{LOG}2025-03-03 08:00,{name},{first},door,5\n")
        self.ridership(f"{OD}2025-03-03,8,{first},{second},10\n")

    def add_line(self, name, stations, trains=6, hours=range(6, 26), run_min=2, **settings):
        sections = [pair for order in (stations, stations[::-1]) for pair in pairwise(order)]
        service = product(DAY_TYPES, hours, ("east", "west"))
        tables = {
            "stations": ["station,km,dwell_s", *(f"{stop},{km},30" for km, stop in enumerate(stations))],
            "sections": ["from_station,to_station,run_min", *(f"{a},{b},{run_min}" for a, b in sections)],
            "timetable": [
                "day_type,hour,direction,pattern,trains_per_hour",
                *(f"{day},{hour},{way},full,{trains}" for day, hour, way in service),
            ],
        }
        for table, rows in tables.items():
            self.write(f"lines/{name}/{table}.csv", "\n".join(rows))
        self.settings["lines"][name] = {
            "mode": "metro",
            "directions": ["east", "west"],
            "train_capacity": 500,
            "patterns": {"full": [stations[0], stations[-1]]},
            **settings,
        }

    def write(self, name, text):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return self

    def log(self, text, name="log.csv"):
        return self.write(f"inbox/incidents/{name}", text)

    def ridership(self, text, name="od.csv"):
        return self.write(f"inbox/ridership/{name}", text)

    def inputs(self, **groups):
        self.settings["inputs"] |= groups
        return self

    def read(self, month="2025-03", previous=None):
        # Most tests need only a day or two.
        inputs = self.settings["inputs"]
        inputs["checks"] = {"too_few_days": "warn"} | inputs.get("checks", {})
        self.write("railbalance.yaml", yaml.safe_dump(self.settings, sort_keys=False))
        return read(self.folder, month, previous)

    def error(self, month="2025-03", previous=None):
        with pytest.raises(InputError) as caught:
            self.read(month, previous)
        return caught.value


def read(folder, month, previous=None):
    """Every test also shows that the row accounting closes."""
    settings = load_settings(folder)
    inbox = read_inbox(folder, settings, read_lines(folder, settings), month, previous)
    assert inbox.row_accounting.groupby("input")["rows"].sum().to_dict() == inbox.rows_read
    return inbox


def reasons(inbox, name, column="rows"):
    rows = inbox.row_accounting[inbox.row_accounting["input"] == name]
    return dict(zip(rows["reason"], rows[column], strict=True))


def demand(inbox, *keys):
    return inbox.demand.groupby(list(keys))["passengers"].sum().to_dict()


def warnings(inbox, check):
    return " ".join(finding.message for finding in inbox.findings if finding.check == check)
