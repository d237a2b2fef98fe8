"""`railbalance study`."""

from pathlib import Path
from typing import Annotated

import typer

from flows.cli.common import Month, console


def study(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="The study, such as wear-limit.", show_default=False)
    ],
    path: Annotated[
        Path,
        typer.Argument(
            metavar="DIR", help="The workspace or, for fault-tree, one XML or YAML file.", show_default=False
        ),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print every table, as JSON.")] = False,
    month: Month = None,
) -> None:
    """Answer one asset or safety study. It starts no server and publishes nothing."""
    from flows.cli.study_text import study_text

    console().print(study_text(name, path, month, as_json))
