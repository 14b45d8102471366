"""The statements of DOT (https://graphviz.org/doc/info/lang.html), and what Graphviz makes of them.

    graph     : [strict] (graph | digraph) [ID] { statement... }
    statement : (graph | node | edge) list... | ID = ID | end [(-- | ->) end]... [list...]
    end       : ID [, ID]... | [subgraph [ID]] { statement... }
    list      : [ ID = ID ... ]

No library serves. pygraphviz has no wheels for some platforms, where it would fail the whole
installation. pydot refuses lists of nodes, and its time doubles with each level of braces. The
tests compare this reader with Graphviz's own on random files.
"""

from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import NamedTuple

from rbdengine.plugin import toolkit as kit

KEYWORDS = ("strict", "graph", "digraph", "subgraph", "node", "edge")
END = ""
Values = dict[str, str]


class UnexpectedToken(Exception):
    """Its argument is the token's index."""


class Edge(NamedTuple):
    tail: str
    head: str
    key: str | None
    values: Values


@dataclass
class _Scope:
    """A graph or subgraph. One that is opened again by its name goes on where it stopped."""

    #: By "node" and "edge": its own defaults, over those around it.
    defaults: dict[str, ChainMap[str, str]]
    values: Values = field(default_factory=dict)
    members: set[str] = field(default_factory=set)
    named: dict[str, "_Scope"] = field(default_factory=dict)


class Parser:
    """Reads a graph into `name`, `root.values`, `nodes` and `edges`, in the order of the file.

    Parameters
    ----------
    tokens
        The words and signs of the file. Keywords are in lower case, and the last token is `END`.
    ids
        The text of each token that is an ID.
    origin
        The file's name, for messages.
    """

    def __init__(self, tokens: list[str], ids: Mapping[str, str], origin: str) -> None:
        self._tokens, self._ids, self._origin = tokens, ids, origin
        self._at = 0
        self.root = _Scope({"node": ChainMap(), "edge": ChainMap()})
        self.nodes: dict[str, Values] = {}
        self.edges: list[Edge] = []
        #: More than `edges` where some were merged.
        self.edges_written = 0
        #: The place of each attribute's name, in the order of first use.
        self.order: dict[str, int] = {}
        self._ranks: dict[str, int] = {}
        self._mergeable: dict[tuple[str, str, str | None], Edge] = {}
        self._value_count = 0

        self.is_strict = self._take("strict")
        self.is_directed = self._take("digraph")
        if not self.is_directed:
            self._expect("graph")
        self.name = self._optional_id()
        self._body(self.root)
        self._expect(END)

    def _take(self, token: str) -> bool:
        if self._tokens[self._at] != token:
            return False
        self._at += 1
        return True

    def _expect(self, token: str) -> None:
        if not self._take(token):
            raise UnexpectedToken(self._at)

    def _id(self) -> str:
        token = self._tokens[self._at]
        if token not in self._ids:
            raise UnexpectedToken(self._at)
        self._at += 1
        if token[0] != '"':
            return token
        pieces = [self._ids[token]]
        while self._take("+"):
            token = self._tokens[self._at]
            if token not in self._ids or token[0] != '"':
                raise UnexpectedToken(self._at)
            self._at += 1
            pieces.append(self._ids[token])
        return "".join(pieces)

    def _optional_id(self) -> str | None:
        return self._id() if self._tokens[self._at] in self._ids else None

    def _body(self, scope: _Scope) -> None:
        self._expect("{")
        while not self._take("}"):
            self._statement(scope)
            self._take(";")

    def _statement(self, scope: _Scope) -> None:
        start, word = self._at, self._tokens[self._at]
        if word in ("graph", "node", "edge"):
            self._at += 1
            if self._tokens[self._at] != "[":
                raise UnexpectedToken(self._at)
            target = scope.values if word == "graph" else scope.defaults[word]
            target.update(self._lists())
            scope.defaults["edge"].pop("key", None)  # A key names one edge, and has no default.
            return
        is_assignment = self._optional_id() is not None and self._take("=")
        self._at = start
        if is_assignment:
            self._assign(scope.values)
        else:
            self._nodes_or_edges(scope)

    def _assign(self, values: Values) -> None:
        name = self._id()
        self._expect("=")
        self.order.setdefault(name, len(self.order))
        values[name] = self._id()

    def _lists(self) -> Values:
        values: Values = {}
        while self._take("["):
            while not self._take("]"):
                self._assign(values)
                if not self._take(","):
                    self._take(";")
        return values

    def _nodes_or_edges(self, scope: _Scope) -> None:
        ends = [self._end(scope)]
        while self._take("->" if self.is_directed else "--"):
            ends.append(self._end(scope))
        values = self._lists()
        if len(ends) == 1:
            if isinstance(ends[0], list):  # Attributes after a subgraph apply to nothing.
                for node in ends[0]:
                    self._apply(values, self.nodes[node])
            return
        key = values.pop("key", None)
        for tails, heads in pairwise(map(self._nodes_of, ends)):
            # An edge between two groups is one for each pair, so a small file can be too large.
            self.edges_written += len(tails) * len(heads)
            kit.ELEMENTS.check(self.edges_written, self._origin)
            for tail, head in product(tails, heads):
                self._join(scope, Edge(tail, head, key, {}), values)

    def _end(self, scope: _Scope) -> list[str] | _Scope:
        if self._tokens[self._at] in ("subgraph", "{"):
            return self._subgraph(scope)
        nodes = [self._id()]
        while self._take(","):
            nodes.append(self._id())
        for node in nodes:
            if node not in self.nodes:
                self._ranks[node], self.nodes[node] = len(self.nodes), {}
                self._apply_defaults(scope.defaults["node"], self.nodes[node])
        scope.members.update(nodes)
        return nodes

    def _subgraph(self, scope: _Scope) -> _Scope:
        inner = _Scope({kind: outer.new_child() for kind, outer in scope.defaults.items()})
        if self._take("subgraph") and (name := self._optional_id()) is not None:
            inner = scope.named.setdefault(name, inner)
        self._body(inner)
        scope.members |= inner.members
        return inner

    def _nodes_of(self, end: list[str] | _Scope) -> list[str]:
        if isinstance(end, list):
            return end
        return sorted(end.members, key=self._ranks.__getitem__)

    def _join(self, scope: _Scope, new: Edge, values: Values) -> None:
        """Edges with the same ends are one if they have the same key, or the graph is strict."""
        edge = new
        if self.is_strict or new.key is not None:
            first, second = new[:2] if self.is_directed else sorted(new[:2])
            identity = first, second, None if self.is_strict else new.key
            edge = self._mergeable.setdefault(identity, new)
        if edge is new:
            self.edges.append(edge)
            self._apply_defaults(scope.defaults["edge"], edge.values)
        # In a strict graph, a second edge with a key of its own is dropped whole.
        if new.key in (None, edge.key):
            self._apply(values, edge.values)

    def _apply_defaults(self, defaults: ChainMap[str, str], element: Values) -> None:
        for values in reversed(defaults.maps):
            self._apply(values, element)

    def _apply(self, values: Mapping[str, str], element: Values) -> None:
        if values:
            self._value_count += len(values)
            kit.VALUES.check(self._value_count, self._origin)
            element.update(values)
