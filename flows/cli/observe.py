"""`railbalance observe`."""

from flows.cli.common import AsJson, Folder, Month, console, json_output


def observe(folder: Folder, month: Month = None, as_json: AsJson = False) -> None:
    """Show what the recorded trains did, beside the line files. It needs no ridership, log or server."""
    from flows.observe import observe_workspace

    with json_output(as_json) as fields:
        seen = observe_workspace(folder, month)
        if as_json:
            fields.update(seen.fields())
        else:
            console().print(str(seen))
