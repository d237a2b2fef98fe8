"""The replay's speed, and how well the closed form agrees with it.

Run it with `python -m benchmarks.replay DIR YYYY-MM`. It replays the weekdays with today's trains,
with half of them, and with as many more as bring the tightest section to 90% of its capacity. Lines that
share track are planned together. Times are processor seconds.
"""

import shutil
import sys
from time import process_time
from typing import NamedTuple

import numpy as np

from benchmarks.timing import workspace_folder
from data_contracts.line_tables import TIMETABLE, LineTables
from data_contracts.settings.loading import load_settings
from railbalance.group_model import GroupModel, in_groups
from railbalance.line_model import LineModel, capacity_of, inputs_by_line, reliability_of
from railbalance.operable.day import Day
from railbalance.plan.assembly import Assembly
from railbalance.replay.days import replay_days
from railbalance.replay.incidents import logged_days
from tasks.ingest import load_inbox, read_workspace
from tests.running import set_settings

SERVICES = ("today", "half", "90% of capacity")


class Comparison(NamedTuple):
    lines: str
    closed_form_min: float
    by_day_min: np.ndarray
    seconds: float


def loaded(folder, month):
    workspace = read_workspace(folder, load_settings(folder))
    return workspace.lines, workspace.settings, load_inbox(workspace, month)


def line_models(lines, settings, inbox):
    inputs = inputs_by_line(lines, settings, inbox)
    return in_groups([LineModel(each, capacity_of(each), reliability_of(each)) for each in inputs])


def with_service(lines, settings, inbox, service):
    """The lines with every hour's trains scaled. The rates are estimated again, so the incidents stay."""
    scaled = dict(lines)
    for group in line_models(lines, settings, inbox):
        trains = [
            each.inputs.line.today @ each.inputs.line.incidence + each.inputs.other_lines_trains
            for each in group
        ]
        use = max((each[0] / model.capacities).max() for each, model in zip(trains, group, strict=True))
        factor = dict(zip(SERVICES, (1, 0.5, 0.9 / use), strict=True))[service]
        for line in (model.inputs.line for model in group):
            timetable = line[TIMETABLE].assign(trains_per_hour=line[TIMETABLE]["trains_per_hour"] * factor)
            scaled[line.name] = LineTables(
                line.name, line.settings, {**line.frames, TIMETABLE.name: timetable}
            )
    return scaled


def compare(lines, settings, inbox, service="today", reach="line"):
    """Yield each group's weekday by both models."""
    settings = settings.model_copy(update={"delay": settings.delay.model_copy(update={"reach": reach})})
    lines = with_service(lines, settings, inbox, service)
    for group in line_models(lines, settings, inbox):
        assembly = Assembly(group)
        periods = tuple(each for each in assembly.periods() if each.day_type == "weekday")
        day = Day(periods, {}, assembly.fixed_trains[0])
        model, start = GroupModel(tuple(group), (day,)), process_time()
        replayed = replay_days(model, day, day.today, logged_days(model, "weekday"))
        seconds = process_time() - start
        priced = sum(
            each.load @ each.risk.at("incident_delay_min", each.supply(each.today).slots) for each in periods
        )
        yield Comparison(model.name, priced, replayed.passenger_delay_min.sum(axis=0), seconds)


def main(source, month):
    with workspace_folder() as folder:
        shutil.copytree(source, folder / "case", copy_function=shutil.copyfile)
        (folder / "case").chmod(0o755)
        set_settings(folder / "case", {"inputs.network.plan_together": True})
        case = loaded(folder / "case", month)
    print("service          reach     closed form    replay   error  ratio  days     s  lines")
    for service, reach in [("today", "section"), *((each, "line") for each in SERVICES)]:
        for lines, priced, by_day, seconds in compare(*case, service, reach):
            mean, error = by_day.mean(), by_day.std(ddof=1) / len(by_day) ** 0.5
            figures = f"{priced:>12,.0f}{mean:>10,.0f}{error:>8,.0f}{priced / mean:>7.2f}{len(by_day):>6}"
            print(f"{service:<17}{reach:<9}{figures}{seconds:>6.1f}  {lines}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
