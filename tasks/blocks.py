"""Reading a secret from a Prefect block."""


def read_secret_block(name: str) -> str | None:
    """Return the value of the Secret block of that name, or None if the Prefect server has none."""
    from prefect.blocks.system import Secret

    try:
        return str(Secret.load(name, _sync=True).get())  # type: ignore[call-arg,union-attr]
    except ValueError:
        return None
