"""The example workspaces that ship with railbalance."""

from pathlib import Path

import railbalance
from data_contracts.errors import SETTINGS_FILE, InputError, Problem, suggest
from flows.scaffold.folder import write_workspace

EXAMPLES = Path(railbalance.__file__).parent / "examples"
DEMO_SEED = 2013
DEMO_PEAK_TRIPS = 24_000
# For each line, over the whole log: the cause, the count, the mean minutes and the share at stations.
DEMO_INCIDENTS = (
    ("door fault", 60, 7, 1.0),
    ("passenger taken ill", 40, 9, 1.0),
    ("train failure", 25, 14, 0.5),
    ("signal failure", 15, 20, 0.3),
    ("person on track", 6, 30, 0.9),
)


def example_names() -> list[str]:
    return sorted(path.parent.name for path in EXAMPLES.glob(f"*/{SETTINGS_FILE}"))


def write_example(folder: Path, name: str) -> list[str]:
    """Write the workspace, and return what to do next."""
    if name not in (names := example_names()):
        mend = f"{suggest(name, names)}Use one of: {', '.join(names)}."
        raise InputError(Problem(f"There is no example '{name}'.", mend))
    paths = (path for path in (EXAMPLES / name).rglob("*") if path.is_file())
    files = {str(path.relative_to(EXAMPLES / name)): path.read_text("utf-8") for path in paths}
    write_workspace(folder, files | (_demo_inbox() if name == "demo" else {}))
    return [f"Next: railbalance run {folder}"]


def _demo_inbox() -> dict[str, str]:
    """Drawn when it is needed, because a month of ridership would be most of the wheel."""
    import pandas as pd

    from data_contracts.calendar import months_between
    from data_contracts.settings.loading import load_settings
    from railbalance.synthetic import synthetic_incidents, synthetic_peak_hour, synthetic_ridership

    settings = load_settings(EXAMPLES / "demo")
    months = months_between(
        str(settings.inputs.incidents.first_month), str(settings.inputs.incidents.last_month)
    )
    classes = pd.DataFrame(
        DEMO_INCIDENTS, columns=["cause", "incidents", "mean_duration_min", "share_at_stations"]
    )
    stations, logs = [], []
    for number, line in enumerate(settings.lines):
        folder = EXAMPLES / "demo" / "lines" / line
        stations.append(pd.read_csv(folder / "stations.csv"))
        sections = list(pd.read_csv(folder / "sections.csv").set_index(["from_station", "to_station"]).index)
        log = synthetic_incidents(
            classes, stations[-1]["station"].tolist(), months, DEMO_SEED + number, sections
        )
        logs.append(log.assign(line=line))
    peak_hour = synthetic_peak_hour(
        pd.concat(stations).drop_duplicates("station"), DEMO_PEAK_TRIPS, DEMO_SEED
    )
    ridership = synthetic_ridership(peak_hour, months[-1], DEMO_SEED)
    incidents = pd.concat(logs).sort_values(["date", "time"], kind="stable")
    return {
        f"inbox/ridership/synthetic-{months[-1]}.csv": ridership.to_csv(index=False),
        "inbox/incidents/synthetic-log.csv": incidents.to_csv(index=False),
    }
