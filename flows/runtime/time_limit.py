"""The time limit of a month's run."""

import faulthandler
from collections.abc import Iterator
from contextlib import contextmanager

from prefect.utilities.timeout import timeout

GRACE_S = 60
STDERR = 2


class _ExpiredError(TimeoutError):
    pass


@contextmanager
def time_limit(minutes: float) -> Iterator[None]:
    """Raise TimeoutError after so long. A flow's own `timeout_seconds` could not come from its workspace.

    Native code that hangs cannot be interrupted. After a grace period, the process then prints where each
    thread stands and exits, which frees the workspace's lock. `serve` and a worker report that as a crash.
    """
    faulthandler.dump_traceback_later(60 * minutes + GRACE_S, exit=True, file=STDERR)
    try:
        with timeout(60 * minutes, _ExpiredError):
            yield
    except _ExpiredError:
        what = (
            f"The run passed its time limit of {minutes:g} min. Its log shows the stage that it had reached."
        )
        raise TimeoutError(f"{what} If it needs longer, raise operations.time_limit_min.") from None
    finally:
        faulthandler.cancel_dump_traceback_later()
