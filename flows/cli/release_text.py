"""What `releases` and `diff` print."""

from collections.abc import Iterator, Sequence

import pandas as pd

from data_contracts.errors import InputError, Problem
from warehouse.releases.changes import Change, changes_between
from warehouse.releases.current import is_current
from warehouse.releases.formats import DamageError
from warehouse.releases.store import History, Release, Releases


def listing(releases: Releases, verify: bool) -> tuple[list[str], list[Problem]]:
    """One line for each release, and all that is wrong with them."""
    rows, problems = [], list[Problem]()
    for month, history in releases.histories().items():
        for name in history.names:
            cells, faults = _described(releases, month, name, verify)
            rows.append([f"{month}/{name}", _state(history, name), *cells])
            problems += faults
    lines = _aligned([["Release", "State", "Published (UTC)", "Tables", "Rows", ""], *rows]) if rows else []
    if verify and not problems:
        if not is_current(releases):
            mend = "The next run mends it."
            problems.append(Problem("It does not match the live releases.", mend, releases.current_location))
        elif rows:
            lines.append("Every release matches its manifest, and current/ matches the live ones.")
    return lines or ["There is no release yet. Make one with `railbalance run`."], problems


def _described(releases: Releases, month: str, name: str, verify: bool) -> tuple[list[str], list[Problem]]:
    try:
        release = releases.open(month, name)
    except InputError as error:
        return ["", "", "", "DAMAGED" if isinstance(error, DamageError) else "NEWER FORMAT"], [
            *error.problems
        ]
    manifest = release.manifest
    faults = [*release.damage(), *release.strays()] if verify else []
    notes = ["synthetic" * manifest.synthetic, "DAMAGED" if faults else "verified" * verify]
    rows = sum(table.rows for table in manifest.tables.values())
    published = f"{manifest.created_at:%Y-%m-%d %H:%M}"
    return [published, str(len(manifest.tables)), f"{rows:,}", ", ".join(filter(None, notes))], faults


def _state(history: History, name: str) -> str:
    if name == history.live:
        return "live"
    return "rolled back" if name in history.entry.rolled_back else "replaced"


def difference(before: Release, after: Release) -> Iterator[str]:
    changes = changes_between(before, after)
    is_synthetic = before.manifest.synthetic or after.manifest.synthetic
    yield f"From {before.label} to {after.label}{' (synthetic data)' if is_synthetic else ''}"
    yield from _listed("Settings", changes.settings)
    yield from _listed("Inputs", changes.inputs)
    yield from _listed("Software", changes.software)
    yield from _listed("Tables", changes.tables)
    if changes.studies:
        yield from _listed("Studies", changes.studies)
    yield from _figures("Total cost of one day", changes.day_costs, ",.2f")
    yield from _figures("Plans, in trains an hour", changes.plans, "g")


def _listed(title: str, changes: Sequence[Change]) -> list[str]:
    return _block(title, [f"{change.name}: {change.how}" for change in changes])


def _figures(title: str, frame: pd.DataFrame, spec: str) -> list[str]:
    rows = [
        [*map(str, key), *("none" if pd.isna(value) else format(value, spec) for value in (before, after))]
        for *key, before, after in frame.itertuples(index=False)
    ]
    return _block(title, _aligned([list(frame.columns), *rows]) if rows else [])


def _block(title: str, lines: Sequence[str]) -> list[str]:
    return ["", f"{title}:" if lines else f"{title}: no change", *(f"  {line}" for line in lines)]


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
