"""Reading a secret from a Prefect block."""


def read_secret_block(name: str) -> str | None:
    """Return the value of the Secret block of that name, or None if the Prefect server has none."""
    from httpx import HTTPError
    from prefect.blocks.system import Secret

    try:
        return str(Secret.load(name, _sync=True).get())  # type: ignore[call-arg,union-attr]
    except ValueError:
        return None
    except (HTTPError, RuntimeError) as error:
        what = f"The Prefect server did not give the block {name} ({type(error).__name__})."
        raise ConnectionError(f"{what} Check PREFECT_API_URL.") from None
