"""The headings under which price lists, quotes and datasheets give each key."""

import re
from collections.abc import Iterable, Set

from optimizer.tables.book import Layout
from optimizer.tables.headings import Heading, by_name, split_unit

MONEY = ("price", "price_per_km", "yearly_cost", "monthly_cost", "yearly_cost_per_km")
_COLUMNS = {
    "part": (
        *("part", "part name", "name", "model", "model name", "product", "item"),
        *("наименование", "bezeichnung"),
    ),
    "sku": (
        *("sku", "part number", "part no", "mpn", "mfr part number", "mfg part number", "pid"),
        *("product id", "product number", "model number", "item name", "article", "order code"),
        *("артикул", "artikelnummer"),
    ),
    "vendor": ("vendor", "manufacturer", "supplier", "brand", "производитель", "hersteller"),
    "description": ("description", "product description", "описание", "beschreibung"),
    "price_per_km": ("price per km", "price/km", "cost per km"),
    "yearly_cost_per_km": ("yearly cost per km", "annual cost per km"),
    "kind": ("kind", "typical figures"),
    "mttr": ("mttr", "repair time", "mean time to repair"),
    "failure_rate": ("failure rate",),
    "yearly_cuts_per_1000_km": ("yearly cuts per 1000 km",),
    "availability": ("availability",),
    "reliability": ("reliability",),
    "ports": ("ports", "port count"),
    "capacity": ("capacity", "speed"),
    "replaces": ("replaces", "replacement for", "successor of"),
    "covers": ("covers", "contract for", "covered parts"),
    "quantity": ("quantity", "qty", "menge", "количество"),
    "discount rival": ("discount", "disc", "rabatt", "скидка"),  # which only explains a price
    "mtbf unit": ("mtbf unit", "mtbf units"),
    "currency": ("currency", "валюта", "währung"),
}
_PRICE = {"price", "cost", "цена", "preis", "prix", "einzelpreis", "listenpreis", "nettopreis"}
_PRICE |= {"msrp", "rrp", "nrc"}
_NET = {"net", "netto", "nettopreis", "your", "discounted", "quoted", "sale", "sell", "customer"}
_NET |= {"selling"}
_LIST = {"list", "listenpreis", "msrp", "rrp", "retail"}
_RUNNING = {
    "monthly_cost": {"monthly", "month", "mo", "mth", "mrc", "pm"},
    "yearly_cost": {"yearly", "year", "annual", "annually", "annum", "yr", "arc", "pa"},
}
_COST = _PRICE | {"fee", "rent", "charge", "support", "maintenance", "mrc", "arc"}
_FILLERS = {"unit", "each", "per", "a", "purchase", "one", "off", "time", "recurring"}
_CURRENCY = re.compile(r"[$€£₽¥]|\b(?:eur|usd|gbp|chf|rub)\b", re.IGNORECASE)


def layout(limits: Iterable[str], has_batteries: bool = False) -> Layout:
    runtime = (
        {"runtime": ("runtime", "run time", "autonomy", "backup time")} if has_batteries else {}
    )
    named = by_name({**_COLUMNS, **runtime, **{f"uses {name}": (name,) for name in limits}})

    def read(text: str) -> Heading | None:
        either = named(text.partition("/")[0].strip())  # as in "Item / specification"
        is_name = either and either.key in ("part", "sku")
        return named(text) or _mtbf(text) or _money(text) or (either if is_name else None)

    def is_enough(keys: Set[str]) -> bool:
        return bool(keys & {"part", "sku"} and keys & {*MONEY, "mtbf"})

    return Layout(read, is_enough, rivals=("price",))


def is_about_money(heading: str) -> bool:
    """Whether an unused column speaks of money. Totals are of no use, so they do not count."""
    said = set(_words(heading))
    is_total = said & {"total", "extended", "ext", "line", "subtotal"}
    return not is_total and bool(said & {*_COST, "discount", "disc"} or _CURRENCY.search(heading))


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading).casefold())


def _mtbf(text: str) -> Heading | None:
    """Datasheets write "Mean Time Between Failures – MTBF (hours)", and add the temperature."""
    if not re.search(r"(?<![a-z])mtbf(?![a-z])|mean time between failure", text, re.IGNORECASE):
        return None
    unit = re.search(r"(?<![a-z])(h|hrs|hours|y|years|d|days)(?![a-z])", text, re.IGNORECASE)
    given = re.sub(r"(?i)mtbf", "", split_unit(text)[1])
    return Heading(
        "mtbf", unit=unit[1] if unit and not re.search("(?i)mill|thous|000", text) else given
    )


def _money(text: str) -> Heading | None:
    """What is paid comes before a plain price, and that before a list price."""
    (name, unit), sign = split_unit(text), _CURRENCY.search(text)
    said = set(_words(_CURRENCY.sub("", text))) - _FILLERS
    for key, period in _RUNNING.items():
        if said & period and said & _COST and said <= period | _COST | _NET | _LIST:
            return Heading(key, _rank(said), sign[0] if sign else "")
    named = set(_words(name)) - _FILLERS
    if named & _PRICE and named <= _PRICE | _NET | _LIST:
        return Heading("price", _rank(said), unit)
    return None


def _rank(said: set[str]) -> int:
    return 0 if said & _NET else 2 if said & _LIST else 1
