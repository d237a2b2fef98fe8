"""The smallest workspace that runs the whole flow: three stations, one hour, and made-up files."""

import json

from tests.running import set_settings

SETTINGS = """\
name: Tiny line
currency: EUR
synthetic: true
history_months: 3
costs: {value_of_time_per_min: 0.2, per_train_km: 12}
operable: {frontier_sizes: 2}
trust: {draws: 100}
lines:
  blue:
    mode: metro
    directions: [east, west]
    train_capacity: 400
    min_trains_per_hour: 2
    max_trains_per_hour: 20
    patterns: {full: [Ash, Cedar]}
"""
SECTIONS = ("Ash,Birch", "Birch,Cedar", "Cedar,Birch", "Birch,Ash")
INCIDENTS = [
    f"2025-{month:02d}-{day:02d} 08:10,Birch,door,{4 + day % 5}" for month in (1, 2, 3) for day in (2, 14, 27)
]
FILES = {
    "lines/blue/stations.csv": ["station,km,dwell_s", "Ash,0,30", "Birch,2,30", "Cedar,5,30"],
    "lines/blue/sections.csv": [
        "from_station,to_station,run_min,capacity,station_incident_capacity,line_incident_capacity",
        *(f"{section},3,30,3,6" for section in SECTIONS),
    ],
    "lines/blue/timetable.csv": [
        "day_type,hour,direction,pattern,trains_per_hour",
        "weekday,8,east,full,8",
        "weekday,8,west,full,8",
    ],
    "inbox/incidents/log.csv": ["occurred_at,location,cause,duration_min", *INCIDENTS],
}


def write_tiny(folder, months=("2025-03",), **operations):
    for name, rows in FILES.items():
        write_rows(folder / name, rows)
    (folder / "railbalance.yaml").write_text(SETTINGS)
    for month in months:
        write_ridership(folder, month)
    set_settings(folder, {f"operations.{key}": value for key, value in operations.items()})
    return folder


def write_ridership(folder, month, passengers=900):
    trips = [f"{month}-06,8,{ends},{passengers}" for ends in ("Ash,Cedar", "Cedar,Ash", "Birch,Cedar")]
    write_rows(folder / f"inbox/ridership/{month}.csv", ["date,hour,origin,destination,passengers", *trips])


def write_rows(path, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(rows) + "\n")


def manifest_of(folder, label="2025-03/v001"):
    return json.loads((folder / "results/releases" / label / "manifest.json").read_text())


def labels_in(folder):
    return sorted(f"{path.parent.name}/{path.name}" for path in folder.glob("results/releases/*/*"))
