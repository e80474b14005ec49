"""Which key a heading stands for, and the unit that it gives."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from optimizer.errors import InputError, Problem, quoted

_UNITS = re.compile(
    r"[$€£₽¥%]|eur|usd|gbp|chf|rub|руб\.?|k?m|ft|met(er|re)s|feet|miles|км|м"
    r"|h|hrs|hours|d|days|y|years|min|fit|w|[kmgt]b(it/s|ps|/s)",
    re.IGNORECASE,
)


class Heading(NamedTuple):
    key: str
    rank: int = 0  # of several columns for one key, the lowest is taken
    unit: str = ""


Reader = Callable[[str], Heading | None]


@lru_cache(4096)
def plain(heading: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", heading).casefold())


def by_name(columns: Mapping[str, Sequence[str]]) -> Reader:
    """`columns` lists the headings that each key may have, the likeliest first."""
    known: dict[str, Heading] = {}
    for key, names in columns.items():
        for rank, name in enumerate(names):
            known.setdefault(plain(name), Heading(key, rank))

    def read(text: str) -> Heading | None:
        name, unit = split_unit(text)
        whole = known.get(plain(text)) if plain(unit) or not unit else None  # "%" is a unit
        if whole or plain(name) not in known:
            return whole
        return known[plain(name)]._replace(unit=unit)

    return read


def columns_in(pairs: Iterable[str]) -> dict[str, str]:
    """The user's headings by key, from texts such as "from=Here"."""
    found = [pair.partition("=") for pair in pairs]
    for key, _, _ in (parts for parts in found if not parts[2].strip()):
        message = f"{quoted(key)} has no heading. Write it like KEY=HEADING."
        raise InputError(Problem(message, place="--column"))
    return {key: heading.strip() for key, _, heading in found}


def split_unit(heading: str) -> tuple[str, str]:
    """The name and the unit, as in "Length (m)", "Price, EUR" or "mtbf_hours"."""
    heading = unicodedata.normalize("NFKC", heading)
    found = re.fullmatch(r"(.+?)(?:\s*[(\[](.*)[)\]]|,\s*(.+)|[ _](?:in )?([^\s_]+))", heading)
    if found and (found[2] is not None or _UNITS.fullmatch(found[3] or found[4])):
        return found[1], (found[2] or found[3] or found[4] or "").strip()
    return heading, ""
