"""Matching the names of stations and lines as people write them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import product

STATION_SUFFIXES = ("station", "車站", "站")
LEAST_LIKENESS = 0.75


@lru_cache(maxsize=2**14)
def fold(text: str) -> str:
    """The text without case, spacing, punctuation or full-width forms, and with 臺 as 台."""
    plain = unicodedata.normalize("NFKC", unicodedata.normalize("NFKC", text).casefold()).replace("臺", "台")
    # Marks are kept: in Thai or Devanagari they are the vowels.
    return "".join(letter for letter in plain if unicodedata.category(letter)[0] in "LNM")


def without_suffix(folded: str) -> str:
    for suffix in STATION_SUFFIXES:
        if folded.endswith(suffix) and folded != suffix:
            return folded.removesuffix(suffix)
    return folded


class NameIndex:
    """Finds a name from any of its spellings. A near miss is suggested, never guessed.

    A spelling that fits as written wins over one that fits without its trailing "station", so "Union" and
    "Union Station" may be two stops. A spelling that fits two names finds neither.
    """

    def __init__(self, aliases_by_name: Mapping[str, Iterable[str]]) -> None:
        self.names = tuple(aliases_by_name)
        self.spellings = {name: (name, *aliases) for name, aliases in aliases_by_name.items()}
        self._as_written: dict[str, set[str]] = {}
        self._by_stem: dict[str, set[str]] = {}
        for name, spellings in self.spellings.items():
            for spelling in spellings:
                self._as_written.setdefault(_key(spelling), set()).add(name)
                self._by_stem.setdefault(without_suffix(_key(spelling)), set()).add(name)

    def find(self, text: str) -> str | None:
        key = _key(text)
        names = self._as_written.get(key) or self._by_stem.get(without_suffix(key), set())
        return next(iter(names)) if len(names) == 1 else None

    def find_as_written(self, text: str) -> str | None:
        names = self._as_written.get(_key(text), set())
        return next(iter(names)) if len(names) == 1 else None

    def clashes(self) -> list[list[str]]:
        """Groups of names that share a spelling."""
        return [sorted(names) for names in self._as_written.values() if len(names) > 1]

    def nearest(self, text: str) -> tuple[float, str] | None:
        """How alike the nearest name is, from 0 to 1, and that name. None if no name is near."""
        scored = [
            (_likeness(text, spelling), name) for name in self.names for spelling in self.spellings[name]
        ]
        best = max(scored, key=lambda pair: pair[0], default=(0.0, ""))
        return best if best[0] >= LEAST_LIKENESS else None

    def suggest(self, text: str) -> str:
        """The sentence "Did you mean 'x'? ", or nothing if no name is near."""
        return f"Did you mean '{nearest[1]}'? " if (nearest := self.nearest(text)) else ""


def is_code(text: str) -> bool:
    """Return whether the text is a short code, such as RM, DELN, A01 or 7030."""
    return bool(re.fullmatch(r"[A-Z0-9]{1,5}|\d+", text))


def _likeness(one: str, other: str) -> float:
    """The share of letters in common, unless the words say more.

    A name whose words are all in the other, whole or abbreviated, is near however short. Two names that each
    have a word of their own, as "Farragut North" and "Farragut West" do, are not.
    """
    # Codes and numbers that are nearly alike, as 7030 and 1030 or "14 St" and "34 St" are, are other places.
    numbers = [{int(digits[:18]) for digits in re.findall(r"\d+", text)} for text in (one, other)]
    if (all(numbers) and numbers[0] != numbers[1]) or (is_code(one) and is_code(other)):
        return float(_key(one).lstrip("0") == _key(other).lstrip("0"))
    letters = SequenceMatcher(None, without_suffix(_key(one)), without_suffix(_key(other))).ratio()
    words = _words(one), _words(other)
    common = words[0] & words[1]
    if common:
        pairs = product(words[0] - common, words[1] - common)
        common |= {word for pair in pairs if _are_one_word(*pair) for word in pair}
    own = ["".join(sorted(side - common)) for side in words]
    if any(not rest and len("".join(side)) > 1 for side, rest in zip(words, own, strict=True)):
        return LEAST_LIKENESS + (1 - LEAST_LIKENESS) * letters
    if common and min(map(len, own)) > 1:
        return min(letters, SequenceMatcher(None, own[0], own[1]).ratio())
    return letters


def _are_one_word(one: str, other: str) -> bool:
    """Whether one may be short for the other, as St, Av and U are for Street, Avenue and University."""
    short, full = sorted((one, other), key=len)
    return len(short) <= 2 and short.isalpha() and short[0] == full[0] and short[1:] in full[1:]


def _words(text: str) -> set[str]:
    return {fold(word) for word in re.findall(r"[\u3400-\u9fff]|[^\W_]+", text)} - {*STATION_SUFFIXES, "line"}


def _key(text: str) -> str:
    return fold(text) or text.strip()


class LineIndex(NameIndex):
    """Lines by name. "Red", "Red Line" and "Line Red" are one spelling."""

    def find(self, text: str) -> str | None:
        if found := super().find(text):
            return found
        stem = _line_stem(text)
        names = [name for name in self.names if stem in map(_line_stem, self.spellings[name])]
        return names[0] if len(names) == 1 else None


def _line_stem(text: str) -> str:
    return re.sub(r"^lines?(?=.)|(?<=.)(?:lines?|線|线)$", "", _key(text))
