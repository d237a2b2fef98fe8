"""The words for kinds of day, for days of the week, and for entries and exits."""

import re

from data_contracts.values.spelling import plain


def _words(latin: str, others: str = "") -> re.Pattern[str]:
    """Whole words in the Latin alphabet, and others wherever they stand."""
    return re.compile(rf"(?<![a-zà-ü])(?:{latin})(?![a-zà-ü])" + f"|{others}" * bool(others), re.IGNORECASE)


WEEKDAY, SATURDAY, SUNDAY = range(3)
MONDAY_TO_FRIDAY = 0b11111
WORKING_DAY = _words(r"week ?days?|work(ing)? ?days?|wkdy?|laborables?|werktags?", "平日|平常日|工作日|평일")
DAYS_OF_THE_WEEK = (
    _words("mondays?|mon|lunes|lundi|montag|segunda|maandag", "(?:[週周]|星期)一|月曜|월요일"),
    _words("tuesdays?|tues?|martes|mardi|dienstag|terça|dinsdag", "(?:[週周]|星期)二|火曜|화요일"),
    _words(
        "wednesdays?|weds?|mi[eé]rcoles|mercredi|mittwoch|quarta|woensdag", "(?:[週周]|星期)三|水曜|수요일"
    ),
    _words("thursdays?|thu|thurs?|jueves|jeudi|donnerstag|quinta|donderdag", "(?:[週周]|星期)四|木曜|목요일"),
    _words("fridays?|fri|viernes|vendredi|freitag|sexta|vrijdag", "(?:[週周]|星期)五|金曜|금요일"),
    _words("saturdays?|sat|s[aá]bado|samedi|samstag|zaterdag", "(?:[週周]|星期)六|土曜|토요일"),
    _words("sundays?|sun|domingo|dimanche|sonntag|zondag", "[週周]日|星期[日天]|日曜|일요일"),
)
DAY_OF_WEEK_HEADER = re.compile(
    r"(iso)?dow|day[ _-]?of[ _-]?(the )?week.*|week[ _-]?day([ _-]?n\w*)?|wday|星期|曜日|요일", re.IGNORECASE
)
THROUGH = re.compile(r" ?(?:-|~|to|through|thru|a|à|au|bis|至|到) ?")
# Transport for London's names for Monday to Thursday, and for Tuesday to Thursday.
DAY_GROUPS = {"mtt": 0b1111, "twt": 0b1110}

MOVEMENT_WORDS = {
    "entries": _words(
        r"entry|entries|enter(?:ing|ed)?|entrances?|(?:tap|check)[ _-]?ins?|board(?:ings?|ers)?|ins?|ons?"
        r"|entradas?|entr[ée]es?|subidas?|mont[ée]es?|ein(?:stiege?|steiger)|embarques?",
        "進站|进站|入站|入場|上車|上车|乗車|승차",
    ),
    "exits": _words(
        r"exit(?:s|ing|ed)?|(?:tap|check)[ _-]?outs?|alight(?:ings?|ers)?|outs?|offs?"
        r"|salidas?|sorties?|bajadas?|descentes?|aus(?:stiege?|steiger)|sa[ií]das?|desembarques?",
        "出站|出場|下車|下车|降車|하차",
    ),
}
# In a name such as "Riders in March", these are no movements.
SMALL_WORDS = _words("in|on|off|out")


def weekdays_in(text: str) -> int:
    """The days of the week that a text names, as bits from Monday's. Mon-Thu is four days."""
    text = plain(text)
    found = sorted(
        (match.start(), match.end(), day)
        for day, words in enumerate(DAYS_OF_THE_WEEK)
        if (match := words.search(text))
    )
    days = [day for _, _, day in found]
    if len(found) == 2 and (days == [0, 4] or THROUGH.fullmatch(text[found[0][1] : found[1][0]])):
        days = list(range(days[0], days[1] + 1))
    return DAY_GROUPS.get(text) or sum(1 << day for day in days)


def day_type_in(text: str) -> int | None:
    """The index in DAY_TYPES of the one kind of day that a text names."""
    days = weekdays_in(text)
    named = [bool(days & MONDAY_TO_FRIDAY or WORKING_DAY.search(text)), bool(days >> 5 & 1), bool(days >> 6)]
    return named.index(True) if sum(named) == 1 else None


def movement_in(text: str) -> str | None:
    """`entries` or `exits`, if the text has a word for just one of them."""
    named = [side for side, words in MOVEMENT_WORDS.items() if words.search(text)]
    return named[0] if len(named) == 1 else None


def movement_named(name: str) -> str | None:
    """The same for the name of a file or sheet, such as StationEntries."""
    return movement_in(SMALL_WORDS.sub("", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))
