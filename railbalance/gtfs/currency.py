"""A feed's currency, and how large placeholder prices should be in it."""

from babel.core import get_global
from babel.numbers import get_territory_currencies, list_currencies

from railbalance.gtfs.feed import Feed

# Very roughly, the units that a euro buys, for currencies that are far from it. These only keep placeholder
# prices from being absurd: both prices are scaled alike, so no plan depends on them.
_CURRENCIES_BY_SCALE = {
    5: "AED BRL DKK ILS MYR PEN PLN QAR RON SAR TND",
    10: "CNY HKD MAD MOP NOK SEK",
    30: "CZK EGP MXN THB TRY TWD UAH ZAR",
    100: "BDT DOP DZD ETB INR ISK JPY KES PHP RSD RUB",
    300: "AMD HUF KZT LKR PKR",
    1000: "ARS CLP KRW NGN",
    5000: "COP",
    20_000: "IDR UZS VND",
}


def read_currency(feed: Feed, timezone: str | None) -> tuple[str, str] | None:
    """Return the currency's code and where it was found: in the fares, or else by the time zone's country."""
    for file, column in (("fare_attributes.txt", "currency_type"), ("fare_products.txt", "currency")):
        codes = feed.read(file, [], [column])[column].str.upper()
        codes = codes[codes.isin(list_currencies())]
        if len(codes):
            return str(codes.mode().iloc[0]), "the feed's fares"
    zone = get_global("zone_aliases").get(timezone or "", timezone)
    country = get_global("zone_territories").get(zone)
    in_use = get_territory_currencies(country) if country else []
    return (in_use[-1], "the feed's time zone") if in_use else None


def price_scale(currency: str) -> int:
    """Return the round number by which a price in euros is multiplied to be a plausible one in `currency`."""
    return next((scale for scale, codes in _CURRENCIES_BY_SCALE.items() if currency in codes.split()), 1)
