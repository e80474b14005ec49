"""Names of elements: patterns that pick them, and the names that links get by default."""

import fnmatch
from collections import Counter
from collections.abc import Collection, Iterable

from optimizer.scenario.elements import Link


def matching(patterns: Iterable[str], names: Collection[str]) -> list[str]:
    """The names that the patterns pick. A name that exists is never read as a pattern."""
    found: list[str] = []
    for pattern in patterns:
        if pattern in names:
            found.append(pattern)
        elif not set("*?[").isdisjoint(pattern):
            found += [name for name in names if fnmatch.fnmatchcase(name, pattern)]
    return list(dict.fromkeys(found))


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
