"""DOT (https://graphviz.org/doc/info/lang.html): its words, and the graph that they mean."""

import re
from itertools import accumulate, islice
from typing import Any

from rbd_plugins.formats._dot_grammar import END, KEYWORDS, Parser, UnexpectedToken, Values
from rbd_plugins.formats._igraph import drop_missing
from rbdengine.plugin import DiagramGraph, File, Format, InputError, shown, warn
from rbdengine.plugin import toolkit as kit

_COMMENT = r"(?://|#)[^\n]*|/\*.*?\*/"
_LETTER = r"[^\s\x00-/:-@\[-^`{-\x7f]"
_HTML = "<(?:[^<>]++|" * 4 + "<[^<>]*+>" + ")*+>" * 4
_NUMBER = r"[-+]?(?:\.[0-9]+|[0-9]++\.?[0-9]*+)(?:[eE][-+]?[0-9]+)?"
_WHOLE = rf"(?<![-+.])[0-9]++(?![.%]|{_LETTER})"
#: Texts, comments, and words such as 1e-6 and 95%, which Graphviz would split without quotes.
_LITERAL = re.compile(
    rf'(?s)(?=[-+.0-9"/#<])(?:--|->|"[^"\\]*+(?:\\.[^"\\]*+)*+"|{_COMMENT}|{_HTML}'
    rf'|(?P<unclosed>(?:/\*|["<]).*)|(?<!{_LETTER})(?!{_WHOLE}){_NUMBER}%?{_LETTER}*+)'
)
_ID = rf'(?:"[0-9]+"|{_LETTER}++)'
_WHOLE_FILE = "Check that it was saved in full, and that its quotes and brackets match."
_TOKEN = re.compile(rf"{_ID}|--|->|\S")
#: Graphviz writes these as "27,378", which is a pair of numbers and not one.
_POINTS = ("pos", "lp", "xlp", "head_lp", "tail_lp", "size", "margin", "pad", "page")


class Dot(Format):
    """DOT (.dot, .gv), the language of Graphviz."""

    name = "dot"
    extensions = (".dot", ".gv")
    writes_verbatim = True

    def recognizes(self, file: File) -> bool:
        opening = rf"(?is)(?:\s|{_COMMENT})*+(?:strict\s+)?(?:di)?graph\b[^\[,;]*\{{"
        return bool(re.match(opening, file.head))

    def read(self, file: File) -> DiagramGraph:
        source = _Source(file)
        parsed = source.parse()
        graph = _to_graph(parsed, file.name)
        if source.ports:
            graph.left_out.add("ports")
        is_merged = parsed.is_strict and len(parsed.edges) < parsed.edges_written
        drop_missing(graph, file)
        edges = graph.links()
        if is_merged and any(edge.attributes for edge in edges):
            warn(
                f"{file.name}: edges between the same nodes are merged, as the graph is strict. "
                "Remove the word strict if they are parallel edges."
            )
        usual = ("", "forward") if graph.directed else ("", "none", "both")
        for edge in edges:
            if edge.attributes.get("dir", "") not in usual and "directed" not in edge.attributes:
                warn(
                    f"{file.name}: {edge}: dir changes only how it is drawn. To make it work "
                    "both ways give it directed=false, and for one way directed=true."
                )
                break
        return graph

    def write(self, graph: DiagramGraph) -> str:
        lines = _pairs(graph.graph)
        lines += [_name(node) + _list(each) for node, each in graph.nodes(data=True)]
        arrow = " -> " if graph.directed else " -- "
        lines += [_name(a) + arrow + _name(b) + _list(each) for a, b, each, _ in graph.links()]
        body = "".join(f"  {line};\n" for line in lines)
        return f"{'digraph' if graph.directed else 'graph'} {{\n{body}}}\n"


class _Source:
    """The text with each literal as a number in quotes, so that patterns see only its syntax."""

    def __init__(self, file: File) -> None:
        self.origin = file.name
        kit.ELEMENTS.check(file.text.count("--") + file.text.count("->"), file.name)
        kit.VALUES.check(file.text.count("="), file.name)
        self._literals: list[str] = []
        self._masks = {"--": "--", "->": "->"}
        self._has_warned = False
        self._text = re.sub(r"[^\S\n ]", " ", _LITERAL.sub(self._mask, file.text))
        self._check_braces()
        self._check_attributes()
        self._text, self.ports = re.subn(rf": *{_ID}", "", self._text)
        self._repair()

    def parse(self) -> Parser:
        tokens = [*_TOKEN.findall(self._text), END]
        ids, keywords = {}, {}
        for token in set(tokens):
            if token.lower() in KEYWORDS:
                keywords[token] = token.lower()
            elif token.startswith('"'):
                ids[token] = _content(self._literals[int(token[1:-1])])
            elif re.match(_LETTER, token):
                ids[token] = token
        try:
            return Parser([keywords.get(each, each) for each in tokens], ids, self.origin)
        except UnexpectedToken as fault:
            raise self._syntax_error(*fault.args) from None

    def _syntax_error(self, index: int) -> InputError:
        token = next(islice(_TOKEN.finditer(self._text), index, None), None)
        if token is None:
            return InputError(f"{self.origin}: it is not valid DOT (it ends early). {_WHOLE_FILE}")
        place = self._place(token.start())
        is_directed = re.match(r"(?i)\s*(strict\s+)?di", self._text)
        kind, wrong = ("digraph", "--") if is_directed else ("graph", "->")
        if token[0] == wrong:
            return InputError(
                f"{place} has {wrong} in a {kind}. Use -> in a digraph and -- in a graph."
            )
        return InputError(
            f"{place} is not valid DOT near {shown(self._unmasked(token[0]))}. "
            'Check the brackets there, and put names with spaces or signs in quotes (").'
        )

    def _mask(self, match: re.Match[str]) -> str:
        word = match[0]
        if word in self._masks:
            return self._masks[word]
        if match["unclosed"]:
            line = match.string.count("\n", 0, match.start()) + 1
            remedy = _WHOLE_FILE
            if word[0] == "<":
                remedy = "Check that each label that starts with '<' ends in '>'."
            raise InputError(
                f"{self.origin}: line {line} is not valid DOT: {shown(word[:20])} is never "
                f"closed. {remedy}"
            )
        if word[0] in "/#":
            return " " + "\n" * word.count("\n")
        self._masks[word] = f'"{len(self._literals)}"'
        self._literals.append(word)
        return self._masks[word]

    def _unmasked(self, text: str) -> str:
        parts = re.split(r'"([0-9]+)"', text)
        parts[1::2] = [self._literals[int(number)] for number in parts[1::2]]
        return "".join(parts)

    def _place(self, position: int) -> str:
        return f"{self.origin}: line {self._unmasked(self._text[:position]).count(chr(10)) + 1}"

    def _check_braces(self) -> None:
        braces = list(re.finditer("[{}]", self._text))
        depths = list(accumulate(1 if each[0] == "{" else -1 for each in braces))
        kit.NESTING.check(max(depths, default=0) - 1, self.origin)
        if 0 in depths and (rest := self._text[braces[depths.index(0)].end() :].lstrip()):
            raise InputError(
                f"{self._place(-len(rest))} follows the graph's last '}}'. "
                "Keep one graph in a file, and check that its braces match."
            )

    def _check_attributes(self) -> None:
        pair = re.compile(rf"({_ID})(\s*=\s*{_ID}(?:\s*\+\s*{_ID})*|\s*[=+])?")
        for lists in re.finditer(r"\[[^][]*+\]", self._text):
            pairs = pair.findall(lists[0])
            keys = [key for key, _ in pairs]
            if lone := [self._unmasked(key).strip('"') for key, value in pairs if not value]:
                raise InputError(
                    f"{self._place(lists.start())} lacks the '=' after {shown(lone[0])}. "
                    'Put a value with spaces or signs in quotes (").'
                )
            if len(set(keys)) < len(keys) and not self._has_warned:
                self._has_warned = True
                warn(f"{self._place(lists.start())} has an attribute twice. The last value counts.")

    def _repair(self) -> None:
        """Allow what Graphviz would not: a spare ";", and a subgraph named without a body."""
        text = re.sub(r"(?<=[;{])(\s*+);", r"\1", self._text)
        text = re.sub(rf"(?i)\bsubgraph\s+{_ID}(?!\s*\{{)", r"\g<0>{}", text)
        # As a list, the nodes of {a b} get their edges in the order in which they stand there.
        group = rf"(?i)(subgraph\s*+{_ID}?\s*+|--\s*+|->\s*+)?\{{((?:[\s;,]*+{_ID})++)[\s;]*+\}}"
        self._text = re.sub(rf"{group}(?=\s*+(--|->|\[)?)", self._as_list, text)

    def _as_list(self, group: re.Match[str]) -> str:
        before, nodes, after = group[1] or "", re.findall(_ID, group[2]), group[3] or ""
        is_end = "-" in before + after
        if after == "[" and not is_end:
            warn(
                f"{self.origin}: attributes after a group of nodes in {{ }} apply to none of them, "
                f"such as {shown(self._unmasked(nodes[0]))}. Write the nodes as a, b [...]."
            )
        if not is_end or before[:1].isalpha() or len(set(nodes)) < len(nodes):
            return group[0]
        return f"{before} {', '.join(nodes)} " + "\n" * group[0].count("\n", len(before))


def _content(literal: str) -> str:
    """In quotes, a backslash escapes only a quote or a line break. Any other stays."""
    if literal[0] == "<":
        return literal[1:-1]
    if literal[0] != '"':
        return literal
    escapes = {'\\"': '"', "\\\n": ""}
    return re.sub(r"(?s)\\.", lambda each: escapes.get(each[0], each[0]), literal[1:-1])


def _to_graph(parsed: Parser, origin: str) -> DiagramGraph:
    graph = DiagramGraph(origin=origin, directed=parsed.is_directed)
    keys = {name: kit.unquote_name(name) for name in parsed.order}

    def attributes(texts: Values, key: str | None = None) -> kit.Attributes:
        values = {
            keys[name]: _value(keys[name], texts[name], origin)
            for name in sorted(texts, key=parsed.order.__getitem__)
            # Graphviz writes label="\N", "the node's name", into every file that it lays out.
            if texts[name] not in ("", r"\N")
        }
        if key:
            values["key"] = _value("key", key, origin)
        return kit.without_overflow(values, origin)

    graph.graph.update(attributes(parsed.root.values))
    if parsed.name:
        graph.graph.setdefault("name", kit.unquote_name(parsed.name))
    if any(parsed.root.named):
        graph.left_out.add("subgraphs")
    ids = {}
    for node, texts in parsed.nodes.items():
        ids[node] = kit.name_text(kit.unquote_name(node), f"{origin}: a node's id")
        graph.add_node(ids[node], **attributes(texts))
    for tail, head, key, texts in parsed.edges:
        graph.add_link(ids[tail], ids[head], attributes(texts, key))
    return graph


def _value(key: str, text: str, origin: str) -> Any:
    if key in _POINTS and None not in (point := list(map(kit.literal, text.split(",")))):
        return point if len(point) > 1 else point[0]
    return kit.from_text(key, text, origin)


def _list(attributes: kit.Attributes) -> str:
    return f" [{', '.join(_pairs(attributes))}]" if attributes else ""


def _pairs(attributes: kit.Attributes) -> list[str]:
    # Graphviz merges edges of one key, and decodes the file by its charset.
    named = kit.with_overflow(attributes, lambda key: key not in ("", "key", "charset"))
    return [f"{_name(key)}={_id(value, _written(key, value))}" for key, value in named.items()]


def _written(key: str, value: Any) -> str:
    text = kit.to_text(key, value)
    if key not in _POINTS:
        return text
    # A list of numbers is written as a point, and nothing else may read as one.
    forms = (text[1:-1].replace(" ", ""), text) if isinstance(value, list) else (text,)
    return next((each for each in forms if _value(key, each, "") == value), kit.json_line(value))


def _name(name: str) -> str:
    return _id(name, kit.json_line(name) if name.startswith("%") else kit.quote_name(name))


def _id(value: Any, text: str) -> str:
    is_bare = re.fullmatch(r"[A-Za-z_][A-Za-z_0-9]*|-?[0-9]+(?:\.[0-9]+)?", text)
    if is_bare and text.lower() not in KEYWORDS:
        return text
    if re.search(r'\\(["\n]|N?\Z)', text):
        # DOT cannot hold a backslash in these places, but JSON can spell it another way.
        other = {r"\\": r"\u005c", r"\"": r"\u0022"}
        text = re.sub(r"\\.", lambda each: other.get(each[0], each[0]), kit.json_line(value))
    return _quoted(text.replace('"', r"\""))


def _quoted(text: str) -> str:
    """In pieces, since Graphviz refuses more than 16,384 bytes between two quotes."""
    if len(text) > 2000:
        text = '" + "'.join(re.findall(r"(?s)(?:\\.|.){1,2000}", text))
    return f'"{text}"'
