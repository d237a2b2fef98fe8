"""How two spellings of a station's name are related, and how well a code abbreviates a name."""

import re
import unicodedata
from difflib import SequenceMatcher
from enum import IntEnum
from functools import lru_cache
from itertools import combinations

Words = tuple[str, ...]

_FORMS = (
    "st street saint sainte ste sint sankt|av ave avenue avenida avda avinguda|rd road|sq square|ln lane"
    "|blvd boulevard bd bulevar|ctr center centre cntr|mt mount|ft fort|u univ university universidad"
    "|n north nth|s south sth|e east|w west|intl international int|jct junction jn jcn|hts heights"
    "|pk park|pkwy parkway|hwy highway|pl place platz|plz plaza pza|pt point|dr drive doctor|ct court"
    "|hosp hospital|natl national|gdns gardens|mkt market|apt airport|term terminal|xing crossing"
    "|hbf hauptbahnhof|str strasse straat|sta santa|sto santo|pte porte puente|gral general"
)
SHORT_FORMS = {form: forms.split()[0] for forms in _FORMS.split("|") for form in forms.split()}
FILLERS = {"station", "stn", "the", "and", "estacion", "estacao", "stazione", "bahnhof", "bf", "станция"}
QUALIFIERS = {
    *("n", "s", "e", "w", "new", "old", "upper", "lower", "central", "centraal", "yard", "depot", "jct"),
    *("nord", "sud", "ost", "est", "ouest", "norte", "sur", "este", "oeste", "noord", "zuid", "oost"),
    *"東西南北新东",
}
"""Words that tell neighbouring stations apart, as in Dundas and Dundas West."""
EASTERN_AFFIXES = re.compile(r"^(捷運|地鐵|地铁)(?=..)|(?<=..)(車站|车站|站|駅|역)$")
PART_MARKS = re.compile(r"[-–—/,()]")
MIN_CUT_LETTERS = 10
MIN_TYPO_LIKENESS = 0.85


class Relation(IntEnum):
    """From the weakest to the strongest."""

    NONE = 0
    SHARES_A_WORD = 1
    TYPO = 2
    INITIALS = 3
    WITHIN = 4
    PART = 5
    CUT = 6
    SAME = 7


EVIDENCE = {
    Relation.SHARES_A_WORD: "no other name shares this word",
    Relation.TYPO: "nearly the same letters",
    Relation.INITIALS: "the same name with initials",
    Relation.WITHIN: "one name has all the other's words",
    Relation.PART: "one name is a part of the other",
    Relation.CUT: "the same name cut short",
    Relation.SAME: "the same words, whole or abbreviated",
}


def unaccented(text: str) -> str:
    """Return the text in lower case, without the accents of Latin and Greek letters."""
    decomposed = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return unicodedata.normalize("NFC", re.sub(r"(?<=[a-zα-ω])[\u0300-\u036f]+", "", decomposed))


@lru_cache(maxsize=2**14)
def words_of(name: str) -> Words:
    """Return a name's words in their short forms, without "station" and the like."""
    plain = EASTERN_AFFIXES.sub("", re.sub(r"['’]", "", unaccented(name)).replace("臺", "台"))
    plain = re.sub(r"(?<=\d)(st|nd|rd|th)\b| sta\.?$", "", re.sub(r"(?<=\w)(strasse|str\.)", " str", plain))
    spaced = "".join(letter if unicodedata.category(letter)[0] in "LNM" else " " for letter in plain)
    words = [
        SHORT_FORMS.get(word, word) for word in re.findall(r"[\u3400-\u9fff]|[^ \u3400-\u9fff]+", spaced)
    ]
    return tuple([word for word in words if word not in FILLERS] or words)


def relation(text: str, name: str) -> Relation:
    """Return the strongest way in which a text of the files may be a station's name."""
    one, other = words_of(text), words_of(name)
    numbers = [re.findall(r"\d+", " ".join(words)) for words in (one, other)]
    if not one or not other or (all(numbers) and set(numbers[0]) != set(numbers[1])):
        return Relation.NONE
    if "".join(one) == "".join(other) or (sorted(one) == sorted(other) and min(map(len, one)) > 1):
        return Relation.SAME
    if _is_cut(text, name):
        return Relation.CUT
    if one in parts_of(name) or other in parts_of(text):
        rest = set(one) ^ set(other)
        return Relation.SHARES_A_WORD if rest <= QUALIFIERS else Relation.PART
    if not are_told_apart(text, name) and (found := _looser_relation(one, other)):
        return found
    return Relation.SHARES_A_WORD if telling_words(text) & telling_words(name) else Relation.NONE


def parts_of(name: str) -> list[Words]:
    """Return the words of each part of a name such as "King St-Old Town"."""
    return [words_of(part) for part in PART_MARKS.split(name) if len(part.strip()) > 1]


def telling_words(name: str) -> set[str]:
    return (
        {word for word in words_of(name) if len(word) > 3 and word.isalpha()} - QUALIFIERS - set(SHORT_FORMS)
    )


def _is_cut(text: str, name: str) -> bool:
    """A field of fixed width cuts a name inside a word."""
    short, full = (" ".join(re.findall(r"\w+", unaccented(each))) for each in (text, f"{name} station"))
    return len(short) >= MIN_CUT_LETTERS and full.startswith(short) and full[len(short) :][:1].isalpha()


def _looser_relation(one: Words, other: Words) -> Relation:
    short, long = sorted((one, other), key=len)
    if set(short) < set(long) and len("".join(short)) > 2 and not "".join(short).isdigit():
        return Relation.WITHIN
    for start, end in combinations(range(len(long) + 1), 2):
        initials = "".join(word[0] for word in long[start:end])
        if 1 < end - start < len(long) and "".join((*long[:start], initials, *long[end:])) == "".join(short):
            return Relation.INITIALS
    letters = "".join(one), "".join(other)
    is_near = min(map(len, letters)) > 4 and SequenceMatcher(None, *letters).ratio() >= MIN_TYPO_LIKENESS
    # "Terminal A" is not "Terminal B", however many letters they share.
    marks = [{word for word in words if len(word) == 1 or word.isdigit()} for words in (one, other)]
    return Relation.TYPO if is_near and marks[0] == marks[1] else Relation.NONE


def are_told_apart(text: str, name: str) -> bool:
    """Return whether just one of the two has a word such as West or Yard, which makes it another place."""
    one, other = words_of(text), words_of(name)
    return "".join(one) != "".join(other) and bool(QUALIFIERS & (set(one) ^ set(other)))


def code_fit(code: str, name: str) -> int:
    """Return how well a code abbreviates a name, from 0 (not at all) to 4 (its initials or its number)."""
    words = re.findall(r"[^\W_]+", unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
    code, initials, letters = code.lower(), "".join(word[0] for word in words), "".join(words)
    if digits := re.findall(r"\d+", code):
        return 4 if digits == re.findall(r"\d+", letters) and _in_order(code, letters) else 0
    if len(code) < 2:
        return 0
    if code[0] == initials[:1] and _in_order(code, initials):
        return 4
    if any(
        code == initials[:count] + "".join(words[count:])[: len(code) - count] for count in range(len(code))
    ):
        return 3
    from_each_word = ("".join(words[first:]) for first in range(len(words)))
    starts = [rest[0] == code[0] and _in_order(code, rest) for rest in from_each_word]
    return 2 if any(starts[:1]) else int(any(starts) or sorted(code) == sorted(initials))


def _in_order(short: str, long: str) -> bool:
    letters = iter(long)
    return all(letter in letters for letter in short)
