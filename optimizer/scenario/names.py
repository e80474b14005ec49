"""Names of elements: patterns that pick them, and the names that links get by default."""

import fnmatch
import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Collection, Iterable

from optimizer.scenario.elements import Link

_WILDCARD = re.compile(r"[*?[]")


def matching(patterns: Iterable[str], names: Collection[str]) -> list[str]:
    """The names that the patterns pick. A name that exists is never read as a pattern."""
    found: list[str] = []
    for pattern in patterns:
        if pattern in names:
            found.append(pattern)
        elif start := _WILDCARD.search(pattern):
            near = names.starting(pattern[: start.start()]) if isinstance(names, Index) else names
            found += filter(re.compile(fnmatch.translate(pattern)).match, near)
    return list(dict.fromkeys(found))


class Index(dict[str, int]):
    """Names in their order, for matching many patterns without trying every name for each."""

    def __init__(self, names: Iterable[str]) -> None:
        super().__init__((name, i) for i, name in enumerate(names))
        self._sorted = sorted(self)

    def starting(self, prefix: str) -> list[str]:
        first = bisect_left(self._sorted, prefix)
        last = bisect_right(self._sorted, prefix, first, key=lambda name: name[: len(prefix)])
        return sorted(self._sorted[first:last], key=self.__getitem__)


def named(links: Iterable[Link], taken: Iterable[str]) -> list[Link]:
    """The links, with `a--b`, `a--b#2` and so on for those that have no name."""
    links = list(links)
    used = {*taken, *(link.name for link in links)}
    repeats: Counter[str] = Counter()
    for i, link in enumerate(links):
        stem, name = "--".join(link.between), link.name
        while not link.name and name in used:
            repeats[stem] += 1
            name = stem if repeats[stem] == 1 else f"{stem}#{repeats[stem]}"
        if not link.name:
            used.add(name)
            links[i] = link.model_copy(update={"name": name})
    return links
