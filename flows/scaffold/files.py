"""The text of a new workspace's files."""

import json
from collections.abc import Sequence
from importlib.resources import files

from jinja2 import Environment, StrictUndefined

from data_contracts.errors import SETTINGS_FILE
from railbalance.gtfs.currency import price_scale
from railbalance.gtfs.draft import PatternDraft, Railway

ASSUMED_CURRENCY = "EUR"
NEXT_STEPS = (
    f"Replace the values marked ASSUMED in {SETTINGS_FILE}: costs, places per train, limits, train and "
    "signalling.",
    f"Put incident logs in inbox/incidents and ridership files in inbox/ridership. {SETTINGS_FILE} lists "
    "their columns.",
    "Then run `railbalance check` on the folder, and `railbalance run`.",
)


def workspace_files(
    railway: Railway, *, shared_limit: int | None = None, is_placeholder: bool = False
) -> dict[str, str]:
    """Return each file's text by its path. With `is_placeholder`, the lines themselves are marked as assumed.

    `shared_limit` is the most trains an hour on shared track, where its capacity is not to be the limit.
    """
    environment = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    environment.filters |= {"text": _quoted, "pattern": _pattern_setting}
    template = environment.from_string((files(__package__) / "railbalance.yaml.j2").read_text("utf-8"))
    currency, currency_source = railway.currency or (ASSUMED_CURRENCY, None)
    lines = railway.lines
    settings = template.render(
        name=railway.name,
        timezone=railway.timezone,
        currency=currency,
        currency_source=currency_source,
        price_scale=price_scale(currency),
        lines=lines,
        start_hour=railway.start_hour,
        has_timing_points=all(line.timing_point for line in lines),
        shared_limit=shared_limit,
        is_placeholder=is_placeholder,
    )
    texts = {SETTINGS_FILE: settings}
    for line in lines:
        tables = {"stations": line.stations, "sections": line.sections, "timetable": line.timetable}
        for table, frame in tables.items():
            text = frame.to_csv(index=False, lineterminator="\n")
            # Without the mark, Excel opens UTF-8 as the local code page and spoils the names.
            texts[f"lines/{line.key}/{table}.csv"] = text if text.isascii() else f"\ufeff{text}"
    return texts


def _pattern_setting(pattern: PatternDraft) -> str:
    if not pattern.via and not pattern.skips:
        return _quoted(pattern.ends)
    return (
        "{" + ", ".join(f"{key}: {_quoted(names)}" for key, names in pattern._asdict().items() if names) + "}"
    )


def _quoted(value: str | Sequence[str]) -> str:
    """JSON is YAML, and its quotes keep a name such as `No`, `010` or `a: b` as text."""
    return json.dumps(value, ensure_ascii=False)
