"""`railbalance releases`, `diff` and `rollback`. They start no server."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from flows.cli.common import Folder, console

if TYPE_CHECKING:
    from warehouse.releases.store import Releases

NAMING = "Such as 2025-03/v001. A month alone is its live release."


def releases(
    folder: Folder,
    verify: Annotated[bool, typer.Option("--verify", help="Check every file against its manifest.")] = False,
) -> None:
    """List the releases, and which of each month's is live."""
    from flows.cli.release_text import listing
    from warehouse.releases.formats import DamageError

    lines, problems = listing(_releases_of(folder), verify)
    console().print("\n".join(lines))
    if problems:
        raise DamageError(*problems)


def diff(
    folder: Folder,
    before: Annotated[str, typer.Argument(metavar="A", help=NAMING, show_default=False)],
    after: Annotated[
        str, typer.Argument(metavar="B", help="The one to compare it with.", show_default=False)
    ],
) -> None:
    """Show the plans, inputs and settings that differ between two releases."""
    from flows.cli.release_text import difference

    found = _releases_of(folder)
    console().print("\n".join(difference(found.named(before), found.named(after))))


def rollback(
    folder: Folder,
    release: Annotated[
        str, typer.Argument(metavar="RELEASE", help="The one to make live.", show_default=False)
    ],
) -> None:
    """Make a release, such as 2025-03/v001, its month's live one. Nothing is deleted."""
    from warehouse.lock import workspace_lock
    from warehouse.releases.rollback import roll_back

    found = _releases_of(folder)
    with workspace_lock(folder, console(stderr=True).print):
        target = found.named(release)
        newer = roll_back(found, target)
    console().print(f"{target.label} is live, in {found.current_location}")
    if newer:
        console().print(f"Rolled back: {', '.join(newer)}. Runs publish nothing until the inputs change.")


def _releases_of(folder: Path) -> "Releases":
    from data_contracts.settings.loading import load_settings
    from warehouse.releases.store import Releases

    return Releases(folder, load_settings(folder))
