"""Peak memory of `railbalance check` on a workspace, and with ten times its incident log.

python -m benchmarks.load_incidents DIR MONTH

The copies are shifted by whole weeks and a minute, so that none repeats another. Each check is a new process.
"""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

from benchmarks.timing import workspace_folder
from data_contracts.settings.loading import load_settings

COPIES = 10
CHECK = "import sys; from flows.cli import main; sys.exit(main())"


def write_log(source: Path, folder: Path, copies: int) -> int:
    """The log of `source` as CSV files. Its date and time must be mapped columns."""
    columns = load_settings(source).inputs.incidents.columns
    (date,), (time,) = columns["date"], columns["time"]
    files = sorted((source / "inbox/incidents").iterdir())
    log = pd.concat(
        pd.read_csv(file) if file.suffix == ".csv" else pd.read_excel(file, engine="calamine")
        for file in files
    )
    starts = pd.to_datetime(log[date].astype(str).str[:10] + " " + log[time].astype(str))
    shutil.copytree(source, folder, copy_function=shutil.copyfile, ignore=shutil.ignore_patterns("incidents"))
    for path, _, _ in os.walk(folder):
        Path(path).chmod(0o755)
    (folder / "inbox/incidents").mkdir()
    for copy in range(copies):
        moved = starts - pd.Timedelta(weeks=copy, minutes=copy)
        shifted = log.assign(**{date: moved.dt.strftime("%F"), time: moved.dt.strftime("%R")})
        shifted.to_csv(folder / f"inbox/incidents/{copy}.csv", index=False)
    return copies * len(log)


def peak_mb(folder: Path, month: str) -> float:
    process = subprocess.Popen(
        [sys.executable, "-c", CHECK, "check", folder, "--month", month], stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("The check failed.")
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main(source: Path, month: str) -> None:
    peaks = []
    for copies in (1, COPIES):
        with workspace_folder() as folder:
            rows = write_log(source, folder / "workspace", copies)
            peaks.append(peak_mb(folder / "workspace", month))
        print(f"{rows:>9,} rows {peaks[-1]:6.0f} MB")
    print(f"Ten times the log takes {peaks[1] / peaks[0]:.2f} times the memory.")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
