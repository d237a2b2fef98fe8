"""`railbalance export`. It starts no server."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from data_contracts.errors import InputError, Problem
from flows.cli.common import Folder, console

if TYPE_CHECKING:
    from warehouse.releases.store import Release, Releases

# A workbook there would be read as an input, or would spoil a release.
OUR_FOLDERS = ("inbox", "lines", "studies", "results/releases", "results/current")


def export(
    folder: Folder,
    xlsx: Annotated[Path, typer.Option(metavar="FILE", help="The workbook to write.", show_default=False)],
    release: Annotated[
        str | None,
        typer.Option(
            "--release",
            metavar="RELEASE",
            help="Such as 2025-03/v001, or a month. By default, the latest month's live release.",
        ),
    ] = None,
) -> None:
    """Write a release's main tables as an Excel workbook."""
    from data_contracts.settings.loading import load_settings
    from warehouse.releases.store import Releases
    from warehouse.workbook import workbook_of

    releases = Releases(folder, load_settings(folder))
    _check_target(folder, xlsx)
    chosen = _latest(releases) if release is None else releases.named(release)
    content = workbook_of(chosen)
    xlsx.parent.mkdir(parents=True, exist_ok=True)
    xlsx.write_bytes(content)
    console().print(f"Wrote {chosen.label} to {xlsx}")


def _check_target(folder: Path, file: Path) -> None:
    if file.suffix.lower() != ".xlsx" or file.is_dir():
        raise InputError(Problem(f"{file} cannot be a workbook.", "Name a file that ends in .xlsx."))
    for name in OUR_FOLDERS:
        if file.resolve().is_relative_to((folder / name).resolve()):
            raise InputError(Problem(f"{file} is in the workspace's {name} folder.", "Write it elsewhere."))


def _latest(releases: "Releases") -> "Release":
    for month, history in reversed(releases.histories().items()):
        if history.live:
            return releases.open(month, history.live)
    raise InputError(Problem("There is no release to export.", "Publish one with `railbalance run`."))
