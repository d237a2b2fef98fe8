"""`railbalance suggest`."""

from typing import Annotated

import typer

from flows.cli.common import Folder, console


def suggest(
    folder: Folder,
    write: Annotated[
        bool, typer.Option("--write", help="Add the sure settings to railbalance.yaml.")
    ] = False,
) -> None:
    """Work out the settings that read the inbox's files, with the evidence for each."""
    from flows.suggest import suggest as suggest_settings

    console().print(suggest_settings(folder, write))
