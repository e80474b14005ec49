"""Files that are dropped on the page: a scenario or exports, and perhaps a price list."""

import re
from contextlib import suppress
from typing import Any

import optimizer
from optimizer import files, words
from optimizer.errors import InputError
from optimizer.service.replies import Reply
from optimizer.service.tasks import Upload
from optimizer.workers import Channel


def open_(_: Channel, given: tuple[Upload, str]) -> Reply:
    """Open files. They come with the text on show, which a price list on its own is for."""
    from optimizer.scenario.places import Source
    from optimizer.scenario.sheets.reading import is_scenario, read_workbook
    from optimizer.scenario.writing import toml_of

    (upload, text), imported = given, None
    contents = dict(upload.contents)
    scenarios = [name for name in contents if name.lower().endswith(".toml")]
    if scenarios:
        text = files.decode(contents.pop(scenarios[0]), scenarios[0], upload.encoding)
    elif scenarios := [name for name, data in contents.items() if is_scenario(data)]:
        data, source = read_workbook(contents.pop(scenarios[0]), Source(scenarios[0]))
        text = toml_of(data, source.doubts)
    prices = [
        n
        for n, data in contents.items()
        if _names(text, n) or _has_prices(n, data, upload.encoding)
    ]
    exports = {name: data for name, data in contents.items() if name not in prices}
    if prices[1:] or (scenarios and exports):
        fix = "Give one scenario, or the exports of one network, and at most one price list."
        raise InputError(f"{words.some([*upload.contents], 5)} cannot be opened together. {fix}")
    if exports:
        result = upload._replace(contents=exports).imported()
        text = result.scenario
        imported = result.to_dict() | {"names": [n.name for n in optimizer.loads(text).nodes]}
        del imported["scenario"]
    if prices and not _names(text, prices[0]):
        text = _naming(text, prices[0], upload.encoding)
    return Reply.json({"scenario": text, "prices": prices, "imported": imported})


def _has_prices(name: str, data: bytes, encoding: str | None) -> bool:
    """Whether a file lists prices, and no cables, whose schedule may give prices too."""
    from optimizer.importers.spreadsheets.link_columns import layout
    from optimizer.scenario.shorthands.price_list import is_price_list
    from optimizer.tables.book import Book

    with suppress(InputError):  # the import will say what is wrong with it
        book = Book(data, name, encoding)
        return is_price_list(book) and not book.tables(layout({}))
    return False


def _names(text: str, file: str) -> bool:
    return bool(re.search(rf"""(?im)^(price_list|file)\b.*["'/\\]{re.escape(file)}["']""", text))


def _naming(text: str, file: str, encoding: str | None) -> str:
    from optimizer.scenario.writing import toml_pair

    value: Any = {"file": file, "encoding": encoding} if encoding else file
    rest = re.sub(r"(?m)^price_list *=.*\n", "", text, count=1)
    return f"{toml_pair('price_list', value)}\n{rest}"
