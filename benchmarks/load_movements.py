"""Reading and summing up a month of a million synthetic calls, beside a bare read of the same file.

python -m benchmarks.load_movements
"""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

import duckdb
import numpy as np
import pandas as pd

from benchmarks.timing import workspace_folder
from flows.observe import observe_workspace

STATIONS = [f"Station {number}" for number in range(40)]
TRIPS = 25_000
SETTINGS = """
name: Synthetic
currency: EUR
timezone: Europe/Lisbon
costs: {value_of_time_per_min: 0.2, per_train_km: 10}
lines:
  red: {directions: [east, west], train_capacity: 800, patterns: {full: [Station 0, Station 39]}}
"""


def write_workspace(folder, name):
    """One trip in five has two times out of order, as in a real-time feed."""
    line, random = folder / "lines/red", np.random.default_rng(0)
    line.mkdir(parents=True)
    (folder / "inbox/movements").mkdir(parents=True)
    (folder / "railbalance.yaml").write_text(SETTINGS)
    pd.DataFrame({"station": STATIONS, "km": range(40), "dwell_s": 30}).to_csv(
        line / "stations.csv", index=False
    )
    ends = {"from_station": STATIONS[:-1] + STATIONS[:0:-1], "to_station": STATIONS[1:] + STATIONS[-2::-1]}
    pd.DataFrame(ends | {"run_min": 1.5}).to_csv(line / "sections.csv", index=False)
    hours = [f"weekday,{hour},{way},full,17\n" for hour in range(4, 28) for way in ("east", "west")]
    (line / "timetable.csv").write_text("day_type,hour,direction,pattern,trains_per_hour\n" + "".join(hours))
    run_s = random.integers(100, 140, (TRIPS, 40))
    time_s = 1_746_072_000 + 105 * np.arange(TRIPS)[:, None] + run_s.cumsum(axis=1)
    time_s[::5, 20] += 150
    calls = pd.DataFrame(
        {
            "train": np.arange(TRIPS).repeat(40),
            "station": np.tile(STATIONS + STATIONS[::-1], TRIPS // 2),
            "arrived_at": time_s.ravel() - 30,
            "departed_at": time_s.ravel(),
        }
    )
    path = folder / "inbox/movements" / name
    if path.suffix == ".parquet":
        calls.to_parquet(path)
    else:
        times = ", ".join(
            f"make_timestamp({each} * 1000000) AS {each}" for each in ("arrived_at", "departed_at")
        )
        duckdb.sql(f"SELECT train, station, {times} FROM calls").write_csv(str(path))


def bare_read(folder, name):
    with duckdb.connect(folder / "bare.duckdb") as connection:
        connection.execute("SET enable_progress_bar = false")
        connection.execute(f"CREATE TABLE calls AS FROM '{folder / 'inbox/movements' / name}'")


def observe(folder, _):
    seen = observe_workspace(folder, "2025-05")
    assert seen.rows_read == 40 * TRIPS
    assert len(seen.movements.runs) > 0.9 * seen.rows_read


def measured(work, *arguments):
    wall, processor = time.perf_counter(), time.process_time()
    work(*arguments)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return time.perf_counter() - wall, time.process_time() - processor, peak_mb


def main():
    print("| File | Work | Seconds | Processor seconds | Peak memory, MB |\n|---|---|--:|--:|--:|")
    for name in ("unix.parquet", "iso.csv"):
        with workspace_folder() as folder:
            for work in (write_workspace, bare_read, observe):
                with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
                    wall, processor, peak_mb = pool.submit(measured, work, folder, name).result()
                if work is not write_workspace:
                    print(f"| {name} | {work.__name__} | {wall:.1f} | {processor:.1f} | {peak_mb:.0f} |")


if __name__ == "__main__":
    main()
