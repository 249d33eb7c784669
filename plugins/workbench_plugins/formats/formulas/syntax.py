"""The grammar of formulas. Sums and products are flat lists, so length costs no recursion."""

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from workbench import InputError
from workbench.ext import NAME_PATTERN
from workbench.ext import limits as host_limits
from workbench_plugins.formats.formulas import limits

_SIGNS = {"≤": "<=", "⩽": "<=", "≦": "<=", "=<": "<=", "≥": ">=", "⩾": ">=", "≧": ">=", "=>": ">="}
_SIGNS |= {"=": "==", "**": "^", "÷": "/"} | dict.fromkeys("×·⋅∙∗", "*") | dict.fromkeys("−–—‐‑", "-")
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\ufeff]+)
      | (?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+−]?[0-9]+)?)
      | (?P<raised>⁻?[{_RAISED}]+)
      | (?P<name>{NAME_PATTERN})
      | (?P<text>"[^"]*"|'[^']*'|[“„][^“”]*[“”]|‘[^’]*’)
      | (?P<sign>\*\*|[<>=!]=|=[<>]|.)""",
    re.VERBOSE | re.DOTALL,
)
_RELATIONS = ("<=", ">=", "==", "<", ">", "!=")


class Node(NamedTuple):
    kind: str
    position: int
    parts: Any


class FormulaError(InputError):
    def __init__(self, message: str, text: str, position: int):
        excerpt = " ".join(text[max(0, position - 20) : position + 20].split())
        super().__init__(f"{message} (position {position + 1}, near {excerpt!r})")


def identifier(name: str) -> str:
    """The spelling under which a name is looked up: x₁ and x1 are the same."""
    return unicodedata.normalize("NFKC", name)


def parse(text: str) -> Node:
    """An expression, or a "chain" of them joined by relations."""
    if len(text) > limits.CHARACTERS:
        raise InputError(f"the formula has {len(text):,} characters; the limit is {limits.CHARACTERS:,}")
    return _Parser(text).whole()


@lru_cache
def names_in(text: str) -> frozenset[str]:
    found, pending = set(), list[Any]([parse(text)])
    while pending:
        item = pending.pop()
        if isinstance(item, Node) and item.kind == "name":
            found.add(item.parts)
        elif isinstance(item, tuple | list):
            pending += item
    return frozenset(found)


@lru_cache(maxsize=1)
def names_a_column(text: str) -> bool:
    """Whether a formula has data.time or data["time"]. A mere data.T may be a transpose."""
    return any(
        token.kind == "text" or (before.kind == "." and token.parts != "T") for before, token in pairwise(_tokens(text))
    )


def _tokens(text: str) -> list[Node]:
    tokens = []
    for match in _TOKEN.finditer(text):
        kind, word, position = match.lastgroup, match.group(), match.start()
        if kind == "sign":
            tokens.append(Node(_SIGNS.get(word, word), position, word))
        elif kind == "name":
            tokens.append(Node(word if word in ("for", "in") else kind, position, identifier(word)))
        elif kind == "text":
            tokens.append(Node(kind, position, word[1:-1]))
        elif kind != "space":
            if kind == "raised":
                tokens.append(Node("^", position, "^"))
            tokens.append(
                Node("number", position, float(word if word.isascii() else identifier(word).replace("−", "-")))
            )
    return [*tokens, Node("end", len(text), "")]


class _Parser:
    def __init__(self, text: str):
        self._text, self._tokens = text, _tokens(text)
        self._index = self._depth = 0

    @property
    def _next(self) -> Node:
        return self._tokens[self._index]

    def _take(self, *kinds: str) -> Node | None:
        token = self._tokens[self._index]
        if token.kind not in kinds:
            return None
        self._index += 1
        return token

    def _expect(self, kind: str) -> Node:
        token = self._take(kind)
        if token is None:
            if self._next.kind in ("name", "number", "(") and kind not in ("name", "in"):
                raise self._error("an operator is missing; write a product with *, as in 2*x")
            if self._next.kind == "," and kind == "end":
                raise self._error("unexpected ','; write decimals with a point, and one formula an entry")
            raise self._unexpected({"end": "an operator", "name": "a name"}.get(kind, repr(kind)))
        return token

    def _error(self, message: str) -> FormulaError:
        return FormulaError(message, self._text, self._next.position)

    def _unexpected(self, wanted: str) -> FormulaError:
        found = "the end" if self._next.kind == "end" else repr(self._next.parts)
        return self._error(f"expected {wanted} but found {found}")

    def whole(self) -> Node:
        sides, relations = [self._sum()], []
        while relation := self._take(*_RELATIONS):
            relations.append(relation)
            sides.append(self._sum())
        self._expect("end")
        return Node("chain", relations[0].position, (sides, relations)) if relations else sides[0]

    def _sum(self) -> Node:
        first, rest = self._product(), []
        while sign := self._take("+", "-"):
            rest.append((sign, self._product()))
        return Node("operations", first.position, (first, rest)) if rest else first

    def _product(self) -> Node:
        first, rest = self._factor(), []
        while sign := self._take("*", "/", "@"):
            rest.append((sign, self._factor()))
        return Node("operations", first.position, (first, rest)) if rest else first

    def _factor(self) -> Node:
        depth = self._deeper()
        if sign := self._take("+", "-"):
            node = self._factor()
            node = Node("negative", sign.position, node) if sign.kind == "-" else node
        else:
            node = self._atom()
            while token := self._take("[", "."):
                self._deeper()
                node = self._suffix(node, token)
            if power := self._take("^"):
                node = Node("operations", node.position, (node, [(power, self._factor())]))
        self._depth = depth
        return node

    def _deeper(self) -> int:
        self._depth += 1
        if self._depth > host_limits.NESTING:
            raise self._error(f"the formula nests deeper than the limit of {host_limits.NESTING}")
        return self._depth - 1

    def _suffix(self, node: Node, token: Node) -> Node:
        if token.kind == ".":
            name = self._take("name", "for", "in")
            if name is None or self._next.kind == "(":
                raise self._error("only .T or a column's name may follow a dot; write functions plainly, as in sin(x)")
            if name.parts == "T":
                return Node("transpose", token.position, node)
            return Node("column", token.position, (node, name.parts))
        if heading := self._take("text"):
            self._expect("]")
            return Node("column", token.position, (node, heading.parts))
        indices = [self._subscript()]
        while self._take(","):
            indices.append(self._subscript())
        self._expect("]")
        return Node("index", token.position, (node, indices))

    def _subscript(self) -> Node | None:
        position, ends = self._next.position, list[Node | None]()
        while True:
            ends.append(None if self._next.kind in (":", ",", "]") else self._sum())
            if len(ends) == 3 or not self._take(":"):
                break
        if ends == [None]:
            raise self._unexpected("an index")
        return ends[0] if len(ends) == 1 else Node("slice", position, ends)

    def _atom(self) -> Node:
        token = self._take("number", "name", "(", "[")
        if token is None:
            raise self._unexpected("a number, a name or '('")
        if token.kind == "(":
            inner = self._sum()
            self._expect(")")
            return inner
        if token.kind == "[":
            items = self._items("]")
            return items[0] if items[0].kind == "loop" else Node("list", token.position, items)
        if token.kind == "name" and self._take("("):
            return Node("call", token.position, (token.parts, self._items(")")))
        return token

    def _items(self, closing: str) -> list[Node]:
        items, loops = [self._sum()], []
        while self._take("for"):
            self._deeper()
            name = self._expect("name")
            self._expect("in")
            loops.append((name.parts, self._sum()))
        while not loops and self._take(",") and self._next.kind != closing:
            items.append(self._sum())
        self._expect(closing)
        return [Node("loop", items[0].position, (items[0], loops))] if loops else items
