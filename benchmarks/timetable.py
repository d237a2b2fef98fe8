"""Timetables today's trains of an operator's feed: python -m benchmarks.timetable FEED

It sets our count of trains beside the feed's own, and times ten copies of the network beside one.
"""

import sys
import time
from pathlib import Path

import numpy as np

from benchmarks.timing import workspace_folder
from data_contracts.calendar import DAY_TYPES
from data_contracts.settings.loading import load_settings
from flows.scaffold.from_gtfs import write_gtfs_workspace
from railbalance.capacity.line import line_capacity
from railbalance.gtfs.days import read_service_dates, trains_on, typical_dates
from railbalance.gtfs.feed import open_feed
from railbalance.gtfs.routes import read_routes
from railbalance.gtfs.trips import read_schedule, read_trips
from railbalance.network.line import Line
from railbalance.network.network import Network
from railbalance.timetable.blocks import peak_trains
from railbalance.timetable.day import timetable_on
from railbalance.timetable.layout import Layout
from warehouse.line_files import read_lines


def timetabled(network, copies):
    """Every day type of so many copies of the network, solved as one, and the least processor seconds."""
    headways_s = [
        [3600 / (each.capacity * (1 + line.settings.headway_margin)) for each in line_capacity(line).sections]
        for line in network.lines
    ]
    lines = [
        Line(f"{each.name} {n}", each.settings, each.frames) for n in range(copies) for each in network.lines
    ]
    tracks = [each + n * len(network.tracks) for n in range(copies) for each in network.tracks_of]
    layout = Layout(lines, tracks, headways_s * copies, [line.fixed_trains() for line in lines], True)
    plans = {
        day_type: {
            pattern: line.today[day, :, at] for line in lines for at, pattern in enumerate(line.patterns)
        }
        for day, day_type in enumerate(DAY_TYPES)
    }
    seconds = []
    for _ in range(3 if copies == 1 else 1):
        start = time.process_time()
        days = [timetable_on(layout, trains, day_type) for day_type, trains in plans.items()]
        seconds.append(time.process_time() - start)
    return days, min(seconds)


def operators_trains(path):
    feed = open_feed(path)
    routes = read_routes(feed, ())
    trains = read_schedule(feed, read_trips(feed, routes.index[routes["is_wanted"]].tolist())).trains
    dates = read_service_dates(feed, set(trains["service_id"]))
    return trains_on(trains, dates, typical_dates(trains, dates))


def peak_of(trains, turnback_s):
    starts = np.sort(trains["start_s"])
    ends = np.sort(trains["start_s"] + trains["leaves_s"].str[-1] + turnback_s)
    return (np.arange(1, len(starts) + 1) - np.searchsorted(ends, starts, side="right")).max()


def main(path):
    with workspace_folder() as folder:
        write_gtfs_workspace(folder, path)
        settings = load_settings(folder)
        network = Network(read_lines(folder, settings), settings.inputs)
    (days, seconds), theirs = timetabled(network, 1), operators_trains(path)
    turnback_s = round(network.lines[0].settings.turnback_min * 60)
    for day in days:
        own = theirs[theirs["day_type"] == day.day_type]
        print(
            f"{day.day_type}, ours and the operator's: trips {len(day.trips)}, {len(own)}; under way "
            f"{peak_trains(day.trips)}, {peak_of(own, 0)}; under way or turning "
            f"{peak_trains(day.trips, turnback_s)}, {peak_of(own, turnback_s)}. "
            f"Our blocks: {len(day.blocks)}."
        )
    ten_s = timetabled(network, 10)[1]
    print(f"{sum(len(day.trips) for day in days):,} trips take {seconds:.2f} processor seconds.")
    print(f"Ten times as many take {ten_s:.2f}: {ten_s / seconds:.1f} times as long.")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
