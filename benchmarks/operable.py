"""What the whole-day plans add to a run, beside the four scenarios of each period.

Run it with `python -m benchmarks.operable [DIR [YYYY-MM]]`. Without a workspace it takes a generated line.
It counts processor time, which other work on the machine hardly changes.
"""

import shutil
import sys
from time import process_time

import numpy as np

from benchmarks.timing import workspace_folder
from benchmarks.workspaces import write_generated_lines
from data_contracts.results.operable import DAY_PLAN
from railbalance.operable.planner import joined
from railbalance.operable.whole_day import plan_day
from tasks.optimise import optimise_period
from tests.running import line_models

STARTING_WEIGHTS = {"waiting_weight": 2, "delay_weight": 3, "crowding_weight": 1.7}
WEEKDAYS = 261


def cases(day, settings):
    weighted = settings.model_copy(update={"costs": settings.costs.model_copy(update=STARTING_WEIGHTS)})
    regular, stations = day.with_rules(min_pattern_trains_per_hour=4), day.patterns[0].ends
    yield "as it stands", day, settings
    yield "starting weights, patterns of at least 4", regular, weighted
    stabled = regular.with_rules(stabling={stations[0]: 8, stations[-1]: 8})
    yield "and stabling for 8 at each end, no frontier", stabled, with_options(weighted, frontier_sizes=0)


def with_options(settings, **changes):
    return settings.model_copy(update={"operable": settings.operable.model_copy(update=changes)})


def measure(day, settings):
    start = process_time()
    best = [optimise_period(period, settings).optimal for period in day.periods]
    optimal = joined(np.concatenate([each.trains for each in best]), best)
    middle = process_time()
    # A limit on the clock would make the figures depend on the machine's load.
    plans = plan_day(day, optimal, WEEKDAYS, with_options(settings, time_limit_s=600))
    return middle - start, process_time() - middle, plans.tables[DAY_PLAN].set_index("scenario")


def main(source=None, month=None):
    with workspace_folder() as folder:
        if source:
            shutil.copytree(source, folder / "line", copy_function=shutil.copyfile)
            (folder / "line").chmod(0o755)
        else:
            write_generated_lines(folder / "line", lines=1, stations=30, patterns=3)
        model = line_models(folder / "line", month)[0]
    print(f"{'case':<44}{'periods, s':>11}{'day, s':>8}{'ratio':>7}{'trains':>8}  proven")
    for name, day, settings in cases(model.days[0], model.settings):
        periods_s, day_s, rows = measure(day, settings)
        proven = rows.loc[["operable", "same_budget"], "proven"].all()
        print(
            f"{name:<44}{periods_s:>11.1f}{day_s:>8.1f}{day_s / periods_s:>7.1f}"
            f"{rows.loc['operable', 'trains_needed']:>8.0f}  {proven}",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
