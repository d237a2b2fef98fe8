"""Filling in the secrets that a setting names, and keeping their values out of messages."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from urllib.parse import quote, quote_plus, unquote

from data_contracts.errors import InputError, Problem
from data_contracts.settings.connections import PASSWORD, SECRET

BlockReader = Callable[[str], str | None]
"""Returns the value of the Prefect Secret block of that name, or None if there is none."""

HIDDEN = "***"


def no_blocks(name: str) -> None:
    """The block reader of a caller that has no Prefect."""


class Secrets:
    """The secrets of one setting. It remembers each value that it hands out, so that it can hide it."""

    def __init__(self, setting: str, read_block: BlockReader = no_blocks) -> None:
        self._setting, self._read_block = setting, read_block
        self._values: dict[str, str] = {}
        self._spellings: set[str] = set()

    def fill(self, text: str) -> str:
        """Replace each `${NAME}` and `${block:name}` by its value."""
        return SECRET.sub(self._value, text)

    def fill_address(self, address: str) -> str:
        """Fill an address. A secret that is a user, a password or a parameter's value is percent-encoded."""

        def encoded(match: re.Match[str]) -> str:
            before, after = SECRET.sub("", address[: match.start()]), address[match.end() :]
            is_login = re.fullmatch(r"[^/]*://[^/@]*", before) and re.match(r"[^/]*@", after)
            value = self._value(match)
            return quote(value, safe="") if is_login or before.endswith("=") else value

        filled = SECRET.sub(encoded, address)
        for match in PASSWORD.finditer(filled):  # A library may quote the password of a secret address.
            self.remember(unquote(match["user"] or match["query"] or ""))
        return filled

    def remember(self, value: str) -> None:
        """Hide this value too, however it is encoded."""
        spellings = {value, quote(value), quote(value, safe=""), quote_plus(value), repr(value)[1:-1]}
        self._spellings |= spellings - {""}

    def hide(self, text: str) -> str:
        for spelling in sorted(self._spellings, key=len, reverse=True):
            text = text.replace(spelling, HIDDEN)
        return text

    @contextmanager
    def hidden_from_errors(self) -> Iterator[None]:
        """Raise an error that quotes a secret again without it, and without the errors that led to it."""
        try:
            yield
        except InputError as error:
            problems = [replace(each, what=self.hide(each.what)) for each in error.problems]
            raise type(error)(*problems) from None
        except Exception as error:
            if (hidden := self.hide(str(error))) == str(error):
                raise error from None
            if isinstance(error, ConnectionError | TimeoutError):
                raise type(error)(hidden) from None
            raise OSError(f"{type(error).__name__}: {hidden}") from None

    def _value(self, match: re.Match[str]) -> str:
        if match[0] not in self._values:
            if block := match["block"]:
                value, what = self._read_block(block), f"There is no Prefect Secret block named {block}."
                mend = "Save one on the Prefect server that the run uses."
            else:
                value = os.environ.get(match["variable"])
                what = f"The environment variable {match['variable']} is not set."
                mend = "Set it where railbalance runs."
            if not value:
                raise InputError(Problem(what, mend, setting=self._setting))
            # One that was read from a file ends in a line break.
            self._values[match[0]] = value.strip("\r\n")
            self.remember(self._values[match[0]])
        return self._values[match[0]]
