"""Whole runs of the monthly flow, with Prefect's start-up left out.

python -m benchmarks.monthly_run WORKSPACE [YYYY-MM]    the stages of a first run, on a copy
python -m benchmarks.monthly_run                        ten synthetic lines beside one
"""

import shutil
import sys
import time
from itertools import pairwise

from benchmarks.timing import timed, workspace_folder
from flows.runtime.session import prefect_session
from tasks.progress import stages_shown_by

STATIONS, PATTERNS = 20, 3


def stages_of(source, month=None):
    from flows.monthly import monthly

    marks = []
    with (
        workspace_folder() as folder,
        stages_shown_by(lambda stage: marks.append((stage, time.perf_counter()))),
    ):
        made_by_runs = shutil.ignore_patterns("results", "warehouse.duckdb*")
        shutil.copytree(source, folder, ignore=made_by_runs, dirs_exist_ok=True)
        monthly(folder, month)
        marks.append(("", time.perf_counter()))
    lines = [f"{end - start:6.1f} s  {stage}" for (stage, start), (_, end) in pairwise(marks)]
    return [*lines, f"{marks[-1][1] - marks[1][1]:6.1f} s  after loading"]


def growth():
    from benchmarks.workspaces import write_generated_lines
    from flows.monthly import monthly

    def run_s(lines, seed):
        with workspace_folder() as folder:
            write_generated_lines(folder, lines, STATIONS, PATTERNS, seed)
            return timed(monthly, folder)[1]

    run_s(1, seed=1)  # The first run also pays for the imports.
    one_s, ten_s = run_s(1, seed=0), run_s(10, seed=0)
    return [f"One line {one_s:.1f} s, ten lines {ten_s:.1f} s: {ten_s / one_s:.1f} times"]


if __name__ == "__main__":
    with prefect_session():
        report = stages_of(*sys.argv[1:]) if sys.argv[1:] else growth()
    print("\n".join(report))
