"""The grammar of DOT (https://graphviz.org/doc/info/lang.html), read in one pass.

The parsers on PyPI either need Graphviz itself, or double their time with each nested brace.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple, NoReturn

from optimizer.errors import InputError, Problem, quoted
from optimizer.importers.inventory import MOST_NESTING, too_deep

MOST_EDGES = 100_000  # once groups of ends are written out
_TOKEN = re.compile(
    r"(?:\s+|(?://|#)[^\n]*|/\*.*?\*/)*+"
    r'(?:"(?P<string>(?:\\.|[^"\\])*+)"|(?P<mark>--|->|[][{};,=:+])'
    r"|(?P<word>-?(?:[\w.]|[^\x00-\x7f\s])+)|(?P<html><)|(?P<end>\Z)|(?P<stray>.))",
    re.DOTALL,
)
_KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
_COMPASS = {"n", "ne", "e", "se", "s", "sw", "w", "nw", "c", "_"}
Attributes = dict[str, str]
End = tuple[str, str]  # a node and its port


@dataclass
class Drawing:
    is_strict: bool
    is_directed: bool
    nodes: dict[str, Attributes] = field(default_factory=dict)
    edges: list[tuple[End, End, Attributes]] = field(default_factory=list)


class _Token(NamedTuple):
    kind: str  # "id", or else the keyword or the mark itself
    text: str
    at: int


def drawings_in(text: str, file: str) -> Iterator[Drawing]:
    parser = _Parser(text, file)
    while not parser.take("end"):
        yield parser.drawing()


def _tokens(text: str) -> Iterator[_Token]:
    at = 0
    while found := _TOKEN.match(text, at):
        kind = found.lastgroup or ""
        value, start, at = found[kind], found.start(kind), found.end()
        if kind == "html":
            depth, kind = 1, "stray"
            for bracket in re.compile("[<>]").finditer(text, at):
                if not (depth := depth + (1 if bracket[0] == "<" else -1)):
                    kind, value, at = "id", text[at : bracket.start()], bracket.end()
                    break
        elif kind == "string":
            kind, value = "id", value.replace("\\\n", "").replace('\\"', '"')
        elif kind == "word":
            kind = value.lower() if value.lower() in _KEYWORDS else "id"
        yield _Token(value if kind == "mark" else kind, value, start)


class _Parser:
    def __init__(self, text: str, file: str) -> None:
        self._text, self._file, self._tokens = text, file, _tokens(text)
        self._next = next(self._tokens)

    def take(self, *kinds: str) -> _Token | None:
        if self._next.kind not in kinds:
            return None
        token, self._next = self._next, next(self._tokens)
        return token

    def drawing(self) -> Drawing:
        is_strict = bool(self.take("strict"))
        self._drawing = Drawing(is_strict, self._expect("graph", "digraph").kind == "digraph")
        self._subgraphs: dict[tuple[int, str], dict[End, None]] = {}
        self.take("id")
        self._block({"node": {}, "edge": {}}, 0)
        self.take(";")
        return self._drawing

    def _expect(self, *kinds: str) -> _Token:
        return self.take(*kinds) or self._refuse()

    def _refuse(self) -> NoReturn:
        what = (
            f"{quoted(self._next.text)} is out of place" if self._next.text else "it is cut short"
        )
        message = f"is not valid DOT: {what}. Check its braces, and put names with signs in quotes."
        raise InputError(Problem(message, self._file, self._text.count("\n", 0, self._next.at) + 1))

    def _id(self) -> str:
        pieces = [self._expect("id").text]
        while self.take("+"):
            pieces.append(self._expect("id").text)
        return "".join(pieces)

    def _block(self, outer: dict[str, Attributes], depth: int) -> list[End]:
        """Read the statements within braces, and return the nodes that they name."""
        if depth > MOST_NESTING:
            raise too_deep(self._file)
        self._expect("{")
        defaults, named = dict(outer), dict[End, None]()
        while not self.take("}"):
            if setting := self.take("node", "edge", "graph"):
                defaults[setting.kind] = defaults.get(setting.kind, {}) | self._attributes()
            elif not self.take(";"):
                named |= {(name, ""): None for name, _ in self._statement(defaults, depth)}
        return list(named)

    def _statement(self, defaults: dict[str, Attributes], depth: int) -> list[End]:
        groups = [self._group(defaults, depth)]
        while self.take("--", "->"):
            groups.append(self._group(defaults, depth))
        given, drawing = self._attributes(), self._drawing
        edge = defaults["edge"] | given
        for here, there in pairwise(groups):
            if len(drawing.edges) + len(here) * len(there) > MOST_EDGES:
                raise InputError(
                    Problem(f"has over the limit of {MOST_EDGES:,} edges.", self._file)
                )
            drawing.edges += ((a, b, edge) for a in here for b in there)
        for name, _ in groups[0] if given and len(groups) == 1 else ():
            drawing.nodes[name] |= given
        return [end for group in groups for end in group]

    def _group(self, defaults: dict[str, Attributes], depth: int) -> list[End]:
        if self.take("subgraph") or self._next.kind == "{":
            title = self.take("id")
            named = self._subgraphs.setdefault((depth, title.text), {}) if title else {}
            named |= dict.fromkeys(self._block(defaults, depth + 1))  # it may be opened again
            return list(named)
        ends = list[End]()
        while not ends or self.take(","):
            name, ports = self._id(), []
            if self.take("="):  # a setting of the graph
                self._id()
                break
            while self.take(":"):
                ports.append(self._id())
            self._drawing.nodes.setdefault(name, dict(defaults["node"]))
            ends.append((name, next((port for port in ports if port not in _COMPASS), "")))
        return ends

    def _attributes(self) -> Attributes:
        found = {}
        while self.take("["):
            while not self.take("]"):
                key = self._id().lower()
                found[key] = self._id() if self.take("=") else "true"
                self.take(",", ";")
        return found
