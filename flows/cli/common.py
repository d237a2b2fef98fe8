"""The arguments and the consoles that the commands share."""

import json
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.console import Console

from data_contracts.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The workspace.", show_default=False)]
Month = Annotated[
    str | None,
    typer.Option(
        metavar="YYYY-MM", help="The month, or `previous`. By default, the latest that the inputs cover."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, also when the command fails.")]


def console(stderr: bool = False) -> Console:
    """Prints users' text as it is: no markup, no emoji, and no line broken inside a path."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)


def json_rows(frame: "pd.DataFrame") -> list[dict[Hashable, Any]]:
    """Return the frame's rows for JSON, with None for a blank."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


@contextmanager
def json_output(wanted: bool) -> Iterator[dict[str, object]]:
    """Print the fields that are set inside it as one JSON object, with `ok` and any error's cause."""
    fields: dict[str, object] = {}
    ending: Mapping[str, object] = {"ok": False}
    try:
        yield fields
        ending = {"ok": True}
    except Exception as error:
        problems = error.problems if isinstance(error, InputError) else ()
        ending = {"ok": False, "error": str(error), "problems": [asdict(problem) for problem in problems]}
        raise
    finally:
        if wanted:
            print(json.dumps({**ending, **fields}, indent=2, allow_nan=False))
