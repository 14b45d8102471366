"""Damaged inputs, each of which must end in a result or in one of our own errors.

The tests run a few; for a longer run, `python -m tests.formats.fuzzing SECONDS` (on Unix).
"""

import json
import random
import re
import sys
import tempfile
import time
import warnings
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from rbdengine.diagram.bundled import bundled_diagrams
from rbdengine.diagram.files import read_file, save
from rbdengine.diagram.keys import key_table
from rbdengine.diagram.loading import load, read_graph
from rbdengine.errors import RbdError
from rbdengine.expressions.parser import FUNCTIONS, names_in, parse
from tests.formats.samples import SAMPLES
from tests.formats.test_drawio import PLANT, compressed, pages
from tests.formats.test_repyability import SAVED
from tests.formats.workbooks import WRITERS, unzipped, zipped

KEYS = (
    *key_table().graph_keys,
    *key_table().element_keys,
    "id",
    "max",
    "term",
    "units",
    "design",
    "more_attributes",
    "R",
)
PIECES = (
    *KEYS,
    *"[]{}()<>\"'\\,;:=#&%|\t\n -+.0\x00\ufeffä²",
    *("null", "true", "NaN", "1e999", "1e-999", "1e9999999", "9" * 5000, "1,234", "\\ud800"),
    *("&#0;", "&#xD800;", "&#9999999;", "->", "--", "subgraph", "node", "edge", "#nodes", "/*"),
)
VALUES = (None, True, 0, -1, 2, 0.5, 1e308, 5e-324, "", "x", "all", "inf", "[", "1,234", [], {})
TERMS = (*FUNCTIONS, *"+-*/^(),`._ 0129nrqTE²٣", "**", "1e308", "1e-400", "__import__", "(" * 40)


def damaged_text(text, rng):
    pieces = re.findall(r"(?s)\w+|.", text)
    for _ in range(rng.choice((1, 1, 2, 5))):
        at = rng.randrange(len(pieces))
        pieces[at : at + rng.choice((0, 1, 1, 4))] = [
            rng.choice(rng.choice((PIECES, pieces, [""])))
        ]
    data = bytearray("".join(pieces).encode())
    if rng.random() < 0.05:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return data[: rng.randrange(len(data))] if rng.random() < 0.05 else data


def damaged_values(text, rng):
    """Valid JSON with wrong values and keys, which gets past the reader to the checks."""
    top = json.loads(text)
    containers = [top]
    for each in containers:
        items = each.values() if isinstance(each, dict) else each
        containers += [item for item in items if isinstance(item, dict | list) and item]
    for container in rng.choices(containers, k=rng.choice((1, 1, 3))):
        value = json.loads(json.dumps(rng.choice(rng.choice((VALUES, VALUES, containers[1:])))))
        if isinstance(container, list):
            container[rng.randrange(len(container))] = value
        else:
            container[rng.choice(rng.choice((KEYS, list(container))))] = value
    return json.dumps(top).encode()


@contextmanager
def refusal_allowed():
    """An error of our own passes, unless it only wraps a crash of a format plugin."""
    try:
        yield
    except RbdError as error:
        if error.__cause__:
            raise


def try_file(seed, folder):
    """Whether a damaged file loaded. Anything that can be read must also convert."""
    rng = random.Random(seed)
    extension = rng.choice(list(SAMPLES))
    data, options = damaged_text(SAMPLES[extension], rng), {}
    if rng.random() < 0.4:
        name = rng.choice(("bridge", "cloud-sla", "incomplete-detection", "fyffe"))
        extension, data = "json", damaged_values(bundled_diagrams()[name].read_text(), rng)
    if rng.random() < 0.2:
        options = rng.choice(({"edge_r": 0.9, "node_r": 0.9}, {"limits": {"cost": 1}}, {}))
        table = folder / "blocks.csv"
        table.write_bytes(damaged_text("block,option,n_max,w\nspare,,2,1.5\na,A,,7\n", rng))
        options = options or {"blocks": table}
    path = folder / f"damaged.{extension}"
    path.write_bytes(data)
    with warnings.catch_warnings(), refusal_allowed():
        warnings.simplefilter("ignore")
        save(read_file(path), folder / f"copy.{rng.choice(list(SAMPLES))}")
        read_graph(path)
        return hash(load(path, **options)) is not None
    return False


def damaged_workbook(rng):
    kind = rng.choice(list(WRITERS))
    rows = [
        ["Parts"],
        ["block", "r", "n"],
        [None, "[-]", "pcs"],
        ["pump", 0.9, 2],
        ["fan", "80%", 1],
    ]
    if rng.random() < 0.5:
        row = rng.choice(rows)
        row[rng.randrange(len(row))] = rng.choice((*KEYS, *VALUES[:-2], "Total", "#graph"))
        return kind, WRITERS[kind](
            {"a": rows, "b": [["from", "to"], ["pump", "fan"]][: rng.randrange(3)]}
        )
    data = bytearray(WRITERS[kind]({"a": rows}))
    if kind == "xls" or rng.random() < 0.2:
        for _ in range(3):
            data[rng.randrange(min(len(data), 2500))] = rng.randrange(256)
        return kind, data
    parts = unzipped(data)
    name = "content.xml" if kind == "ods" else "xl/worksheets/sheet1.xml"
    return kind, zipped(parts | {name: damaged_text(parts[name].decode(), rng)})


def try_import(seed, folder):
    """The same for the formats of other programs. Workbooks are rare, as each starts a process."""
    rng = random.Random(seed)
    kind = rng.choices(("drawio", "json", "csv", "workbook"), (10, 10, 5, 1))[0]
    if kind == "drawio":
        data = damaged_text(PLANT, rng)
        if rng.random() < 0.3:
            data = pages(compressed(data.decode(errors="replace"))).encode()
    elif kind == "json":
        data = damaged_values(json.dumps(rng.choice(SAVED)), rng)
    elif kind == "csv":
        data = damaged_text("List\nTag,Name,r,option\nP1,a,0.9,\nP2,b,.8,A\nTotal,,1,\n", rng)
    else:
        kind, data = damaged_workbook(rng)
    path = folder / f"damaged.{kind}"
    path.write_bytes(data)
    with warnings.catch_warnings(), refusal_allowed():
        warnings.simplefilter("ignore")
        return hash(load(path, time=100)) is not None
    return False


def try_expression(seed):
    rng = random.Random(seed)
    with suppress(RbdError):
        names_in(parse("".join(rng.choices(TERMS, k=rng.choice((1, 2, 3, 5, 9, 50))))))
        return True
    return False


if __name__ == "__main__":
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
    with tempfile.TemporaryDirectory() as scratch:
        for seed in count():
            if time.process_time() > float(sys.argv[1]):
                sys.exit(print(f"{2 * seed:,} files and {10 * seed:,} expressions, no crash"))
            try:
                try_file(seed, Path(scratch))
                try_import(seed, Path(scratch))
                list(map(try_expression, range(10 * seed, 10 * seed + 10)))
            except Exception as error:
                error.add_note(f"seed {seed}")
                raise
