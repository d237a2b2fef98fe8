"""What every kind of source is asked, what it answers, and the ways in which it can fail."""

import csv
import io
import re
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from data_contracts.errors import InputError, LateError, Problem
from data_contracts.settings.connections import SECRET, PulledSource, for_month
from warehouse.reading import limits
from warehouse.secrets import Secrets

SILENCE_S = 60.0
"""A server that sends nothing for this long has stalled."""


class NotThereError(LateError):
    """The source answers, and does not have the month's file."""


class NotWholeError(ConnectionError):
    """What came is cut short, or is no table. Another try may bring the file."""


@dataclass(frozen=True)
class RemoteFile:
    """One file that a source offers."""

    name: str
    """As the source gives it, so it is not yet safe to write."""
    address: str
    """For messages and records, with no secret."""
    download: Callable[[Path, str], str | None]
    """Takes a path and the version that the inbox holds. Returns None if that is still the source's version.
    Otherwise it writes the file, and returns its version, which is blank if the source cannot tell."""
    identity: str = ""
    """What stays the same when the source renames the file."""
    is_listed: bool = False
    """The source has just said that it has the file."""


@dataclass(frozen=True)
class Request:
    """One try at one month of a source."""

    source: PulledSource
    setting: str
    month: str
    timezone: str
    secrets: Secrets
    deadline_s: float
    """On the monotonic clock."""

    @property
    def url(self) -> str:
        """The address to connect to, with its secrets."""
        return self.secrets.fill_address(self.filled(self.source.url))

    @property
    def address(self) -> str:
        """The address to show."""
        return shown_address(self.filled(self.source.url))

    def filled(self, template: str) -> str:
        return for_month(template, self.month)

    def seconds_left(self) -> float:
        """Return the time left of this try, or raise TimeoutError."""
        if (left_s := self.deadline_s - time.monotonic()) <= 0:
            raise TimeoutError(
                f"{self.address} took longer than {self.source.time_limit_s:g} s. "
                f"If it is only slow, raise {self.setting}.time_limit_s."
            )
        return left_s

    def patience_s(self) -> float:
        """Return how long to wait for the server's next byte."""
        return min(SILENCE_S, self.seconds_left())

    def write(self, blocks: Iterable[bytes], target: Path) -> int:
        """Write the blocks within the limits of time and size, and return their length."""
        size_bytes = 0
        with target.open("wb") as file:
            for block in blocks:
                self.seconds_left()
                size_bytes += file.write(block)
                if size_bytes > limits.MOST_FILE_BYTES:
                    what = f"{self.address} sends more than {limits.size_text(limits.MOST_FILE_BYTES)}."
                    raise self.refusal(what, "Pull one month at a time.")
        return size_bytes

    def refusal(self, what: str, mend: str) -> InputError:
        """Return the error for something that no further try will mend."""
        return InputError(Problem(what, mend, setting=self.setting))

    def not_there(self, what: str) -> NotThereError:
        mend = "Run again when it is published, or correct the source."
        return NotThereError(Problem(what, mend, setting=self.setting))


def shown_address(address: str) -> str:
    """Return an address without its login and its query, where tokens and signatures are."""
    named = SECRET.sub(lambda match: f"${{{match['block'] or match['variable']}}}", address)
    return re.sub(r"://[^/]*@", "://", re.split(r"[?#]", named)[0])


def csv_bytes(rows: Iterable[Iterable[str]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def is_refused_login(cause: str) -> bool:
    """Return whether a database said no. libpq gives no SQLSTATE when it connects, so only its words tell."""
    return any(sign in cause for sign in ("authentication failed", "no password supplied", "does not exist"))
