"""The arguments and the consoles that the commands share."""

from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The workspace.", show_default=False)]
Month = Annotated[
    str | None,
    typer.Option(metavar="YYYY-MM", help="The month. By default, the latest that the inputs cover."),
]


def console(stderr: bool = False) -> Console:
    """Prints users' text as it is: no markup, no emoji, and no line broken inside a path."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, soft_wrap=True)
