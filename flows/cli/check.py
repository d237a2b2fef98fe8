"""`railbalance check`."""

from flows.cli.common import Folder, Month, console


def check(folder: Folder, month: Month = None) -> None:
    """Read and check a workspace. It starts no server and publishes nothing."""
    from flows.check import check_workspace

    console().print(check_workspace(folder, month))
