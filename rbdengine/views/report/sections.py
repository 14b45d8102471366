"""The sections of a report, each a question that a reader would ask."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress

from matplotlib.figure import Figure

from rbdengine.analysis.analyze import Analysis
from rbdengine.analysis.evaluation import Evaluation
from rbdengine.analysis.front import Front
from rbdengine.diagram.expansion.passes import pass_of, title_of
from rbdengine.diagram.keys import key_table
from rbdengine.diagram.model import Block, Design, Diagram
from rbdengine.errors import InputError, TooLargeError
from rbdengine.formats.keys import fold
from rbdengine.search.result import Result
from rbdengine.system.measures import components_in, has_point_laws, measure_named
from rbdengine.views import curves
from rbdengine.views.added_sections import added_chapters
from rbdengine.views.answers import (
    SIMPLEST,
    Answer,
    choice_text,
    cuts_table,
    proof_of,
    requirement_of,
    simplest_design,
    unit_of,
    with_unit,
)
from rbdengine.views.changes import changes_table, comparison_table, knee_sentence
from rbdengine.views.drawing.colour_scale import Shading
from rbdengine.views.drawing.labels import count_text
from rbdengine.views.drawing.scene import is_tree, scene_of, tree_scenes
from rbdengine.views.drawing.svg import svg_of
from rbdengine.views.exhibits import Bar, Bars, Chapter, Exhibit, Image, Items, Table, Text
from rbdengine.views.figures import figure_bytes
from rbdengine.views.fronts import knee_text
from rbdengine.views.inputs import (
    data_of,
    mission_text,
    redundancy_phrases,
    shared_failure,
    strategy_text,
    value_text,
)
from rbdengine.views.prose import listed, percent, rounded
from rbdengine.views.readings import figure_lines
from rbdengine.views.report.findings import Findings
from rbdengine.views.report.signing import data_sources

MOST_BARS = 10
#: The width, in the drawing's pixels, at which a long series wraps: on the page, a phone and A4.
_PAGE_WIDTH, _PHONE_WIDTH, _PAPER_WIDTH = 1250, 480, 820
_MOST_INNER_DRAWINGS, _MOST_SHEETS, _MOST_POINTS = 6, 40, 25


def sections_of(found: Findings) -> list[Chapter]:
    parts = (
        ("system", "The system", _system),
        ("inputs", "Inputs", _inputs),
        ("figures", "Figures", _figures),
        ("weakest", "Weakest blocks", _weakest),
        ("cuts", "How it fails", _cuts),
        ("time", "Over time", _over_time),
        ("design", "The best design", _comparison),
        ("front", "What more buys", _front),
        ("assumptions", "Assumptions", _assumptions),
    )
    placed = [(key, Chapter(key, title, list(exhibits(found)))) for key, title, exhibits in parts]
    if found.analysis is not None:
        placed += added_chapters(found.system, found.analysis)
    ranks = {key: rank for rank, (key, _, _) in enumerate(parts)}
    placed.sort(key=lambda each: ranks.get(each[0], ranks["time"]))
    return [chapter for _, chapter in placed if any(map(_has_content, chapter.exhibits))]


def chapters_on(found: Findings, topic: str) -> list[Chapter]:
    """Those on "cuts" or on "time"; for any other topic, the figures and the plugins' sections."""
    exhibits = {"cuts": _cuts, "time": _over_time}.get(topic, _figures)
    chapters = [Chapter(topic, "Figures", list(exhibits(found)))]
    if exhibits is _figures and found.analysis is not None:
        chapters += (each for _, each in added_chapters(found.system, found.analysis))
    return [each for each in chapters if any(map(_has_content, each.exhibits))]


def _has_content(exhibit: Exhibit) -> bool:
    return bool(exhibit.rows) if isinstance(exhibit, Table) else True


def _shares(found: Findings) -> dict[str, float]:
    """Criticality by block, the largest first."""
    importance = (found.analysis and found.analysis.importance) or {}
    drawn = (block.name for block in found.diagram.blocks if not block.is_expanded)
    shares = {name: importance[name].criticality for name in drawn if name in importance}
    known = [(name, share) for name, share in shares.items() if share is not None]
    return dict(sorted(known, key=lambda item: -float(f"{item[1]:.9g}")))


def _system(found: Findings) -> Iterator[Exhibit]:
    diagram, design = found.diagram, found.analysis.design if found.analysis else None
    yield Text(diagram.description, "lede")
    shares = _shares(found)
    title = f"Share of {found.system.terms.failure}"
    shading = Shading(shares, title, is_share=True, word="share") if shares else None
    caption = "The system works while a path of working blocks joins its ends."
    if diagram.network.mutual:
        caption = "The system works while working blocks keep all its terminals connected."
    if is_tree(diagram):
        yield from _tree(diagram, design, shading)
    else:
        yield _drawing(diagram, design, shading, "", caption)
    inner = [
        (block.name, each.diagram)
        for block in diagram.design_blocks()
        for each in block.components
        if each.diagram and not block.is_expanded and _is_built(block, each.name, design)
    ]
    for name, unit in inner[:_MOST_INNER_DRAWINGS]:
        yield _drawing(unit, design, None, f"Inside one unit of {name}", "")


def _tree(diagram: Diagram, design: Design | None, shading: Shading | None) -> Iterator[Exhibit]:
    """In sheets that each fit a page."""
    try:
        sheets = tree_scenes(
            diagram, design, shading, is_titled=False, width=_PAPER_WIDTH + 40, in_sheets=True
        )
    except TooLargeError:
        yield Text("The fault tree is too large to draw.", "note")
        return
    caption = (
        "Each event occurs when its gate's inputs do. The one at the top is the system's failure."
    )
    for position, sheet in enumerate(sheets[:_MOST_SHEETS]):
        yield Image("", svg_of(sheet).encode(), "" if position else caption, is_drawing=True)
    if len(sheets) > _MOST_SHEETS:
        shown = f"These are the first {_MOST_SHEETS} of {len(sheets):,} sheets of the tree"
        yield Text(f"{shown}. rbd draw gives all of it.", "note")


def _is_built(block: Block, option: str, design: Design | None) -> bool:
    choice = (design or {}).get(block.name)
    return choice is None or bool(choice.units.get(option) if choice.units else choice.n)


def _drawing(
    diagram: Diagram, design: Design | None, shading: Shading | None, title: str, caption: str
) -> Exhibit:
    try:
        wide, narrow, printed = (
            svg_of(scene_of(diagram, design, shading, is_titled=False, width=width)).encode()
            for width in (_PAGE_WIDTH, _PHONE_WIDTH, _PAPER_WIDTH)
        )
    except TooLargeError:
        return Text("The diagram is too large to draw.", "note")
    narrow, printed = (b"" if each == wide else each for each in (narrow, printed))
    return Image(title, wide, caption, is_drawing=True, narrow=narrow, printed=printed)


def _inputs(found: Findings) -> Iterator[Exhibit]:
    diagram, unit = found.diagram, found.diagram.time_unit
    blocks = list(diagram.design_blocks())

    numbers = (key for block in blocks for each in block.components for key in each.attributes)
    keys = [
        key
        for key in dict.fromkeys(numbers)
        if key in found.system.used_attributes and key not in key_table().models
    ]
    design, open_blocks = found.analysis and found.analysis.design, simplest_design(diagram)
    chosen = ["in this design"] if design and open_blocks else []
    rows = []
    for block in blocks:
        choice = (design or {}).get(block.name) if block.name in open_blocks else None
        held = choice_text(choice, with_r=bool(block.r_range), time_unit=unit) if choice else ""
        is_counted = block.n_min == block.n_max and not block.optional
        units = count_text(block, block.n_min if is_counted else None) or "1 unit"
        for each in (x for c in block.components for x in (c, c.spare) if x):
            strategy = strategy_text(block.strategies_of(each), each, unit)
            redundancy = [units, *redundancy_phrases(each, unit)]
            if block.n_max != 1 and strategy != "active":
                redundancy.insert(1, strategy)
            redundancy = redundancy if each in block.components else ["its spare units"]
            rows.append(
                (
                    block.name + f": {each.name}" * bool(each.name),
                    ", ".join(data_of(each, unit, is_derived_shown=False, is_complete=True)),
                    ", ".join(filter(None, redundancy)),
                    *(held if each is block.components[0] else "" for _ in chosen),
                    *(_coefficient(diagram, each.attributes, key) for key in keys),
                )
            )
    yield Table(
        ("block", "one unit", "redundancy", *chosen, *keys),
        rows,
        align="<" * (3 + len(chosen)),
        stacks=True,
    )
    facts = []
    if diagram.mission_time is not None:
        facts.append(f"The mission time is {mission_text(diagram.mission_time, unit)}.")
    if requirement := requirement_of(diagram, found.measure):
        facts.append(f"Required: {requirement}.")
    limits = [
        f"The {each.name} must be at {word} {with_unit(limit, unit_of(diagram, each.name))}."
        for each in diagram.constraints
        for word, limit in (("least", each.min), ("most", each.max))
        if limit is not None
    ]
    facts += limits
    for name, value in diagram.values.items():
        key = key_table().graph[name]
        facts.append(f"{key.title}: {value_text(key, value, unit)}.")
    for group in (diagram.as_written or diagram).groups:
        plugin = pass_of(group.key)
        data = f" ({plugin.describe(group)})" if plugin else ""
        facts.append(f"The {title_of(group)} {group.name!r} acts on {listed(group.blocks)}{data}.")
    if facts:
        yield Items(facts)
    yield from data_sources(diagram)


def _coefficient(diagram: Diagram, attributes: Mapping[str, float], key: str) -> str:
    return with_unit(attributes[key], diagram.units.get(fold(key), "")) if key in attributes else ""


def _figures(found: Findings) -> Iterator[Exhibit]:
    if found.analysis is not None:
        yield Table(("figure", "value"), figure_lines(found.analysis.figures, in_prose=True))


def _single_points(analysis: Analysis) -> list[str]:
    """Those that have no spare unit."""
    redundant = set(analysis.redundant_in_series)
    return [name for name in analysis.single_points_of_failure if name not in redundant]


def _weakest(found: Findings) -> Iterator[Exhibit]:
    shares = {name: share for name, share in _shares(found).items() if share}
    if not shares or found.analysis is None:
        return
    causes = {block.name: block.kind for block in found.diagram.blocks if block.kind}
    singles = [name for name in _single_points(found.analysis) if name not in causes]
    first, largest = next(iter(shares.items()))
    equals = [
        name
        for name, share in shares.items()
        if share > 0.98 * largest and percent(share) == percent(largest)
    ]
    failure, named = measure_named(found.measure).failure, listed(equals)
    if equals[1:]:
        opening = f"The weakest blocks are {named}. Making any one of them perfect"
    elif first in causes:
        opening = f"The weakest point is the {causes[first]} {named}. Ruling it out"
    else:
        opening = f"The weakest block is {named}. Making it perfect"
    ending = "Every block has a spare unit or a way around it."
    parts = components_in(found.diagram, found.analysis.design)
    shared = {shared_failure(each) for _, each in parts} | {*causes.values()}
    if kinds := sorted(filter(None, shared)):
        ending = f"No single unit stops the system, but a {' or a '.join(kinds)} may."
    if singles:
        being = "points of failure are" if singles[1:] else "point of failure is"
        ending = f"The single {being} {listed(singles)}."
    yield Text(
        f"{opening} would remove {percent(largest)} of the {failure}. {ending}", stress=f" {named}"
    )
    remarks = dict.fromkeys(singles, "single point of failure") | causes
    bars = [
        Bar(name, share / largest, percent(share), remarks.get(name, ""))
        for name, share in list(shares.items())[:MOST_BARS]
    ]
    scope = f" These are the first {len(bars)} of {len(shares):,} blocks." * (
        len(shares) > len(bars)
    )
    caption = (
        f"Criticality importance: the share of the {failure} that would go if that block "
        "never failed. Blocks that back each other up count the same failures, so the shares may "
        f"add up to more than 100%.{scope}"
    )
    yield Bars("", bars, caption)


def _cuts(found: Findings) -> Iterator[Exhibit]:
    if found.analysis is None or not (table := cuts_table(found.analysis)).rows:
        return
    count = found.analysis.min_cut_count
    if count == len(table.rows):
        scope = (
            "This is the only one."
            if count == 1
            else f"These are all {count}, the likeliest first."
        )
    else:
        total = "" if count is None or count > 1e15 else f" of {count:,}"
        scope = f"These are the {len(table.rows)} likeliest{total}."
    yield Text(
        f"A minimal cut set is a smallest group of blocks whose failure stops the system. {scope}"
    )
    yield table


def _plot(figure_of: Callable[[bool], Figure], caption: str) -> Image:
    wide, narrow = (figure_bytes(figure_of(each), "svg") for each in (False, True))
    return Image("", wide, caption, narrow=narrow)


def _over_time(found: Findings) -> Iterator[Exhibit]:
    if found.analysis is None or found.analysis.design is None:
        return
    caption = found.system.terms.course
    if has_point_laws(found.diagram) and not found.system.terms.instant:
        caption = "The state of the system at each time."
    with suppress(InputError):  # Nothing changes with time.
        courses = curves.courses_of(found.diagram, found.analysis.design)
        yield _plot(
            lambda narrow: curves.course_figure(courses, found.diagram.time_unit, narrow=narrow),
            caption,
        )


def _comparison(found: Findings) -> Iterator[Exhibit]:
    diagram, best, present = found.diagram, found.best, found.present
    if best is None or present is None:
        return
    if best.design is None:
        if found.is_given:
            verdict = "exists, and that is proved" if best.status == "infeasible" else "was found"
            yield Text(
                " ".join((f"No design that meets the requirements {verdict}.", *best.notes)), "note"
            )
        return
    names = (
        "present" if found.is_given else "simplest",
        "best" if best.status == "optimal" else "best found",
    )
    if not found.changes:
        yield Text(
            f"No block should change from the {names[0]} design. {proof_of(best)}", "finding"
        )
        return
    yield Text(f"{_difference(found, present, best, names[0])} {proof_of(best)}", "finding")
    note = "" if found.is_given else f"The simplest design has {SIMPLEST} in every block."
    yield comparison_table(diagram, names, present, best)._replace(note=note)
    changes = changes_table(diagram, found.measure, found.changes)
    yield changes._replace(note=f"{changes.note} {knee_sentence(diagram, found.changes)}".strip())


def _difference(found: Findings, present: Evaluation, best: Result, name: str) -> str:
    failure, gains = measure_named(found.measure).failure, []
    if best.unreliability and present.unreliability:
        ratio = present.unreliability / best.unreliability
        way, factor = ("lower", ratio) if ratio >= 1 else ("higher", 1 / ratio)
        size = f"{rounded(factor)} times" if factor >= 2 else percent(abs(1 - 1 / ratio))
        gains.append(f"the {failure} is {size} {way}")
    if found.front:
        resource = found.front.resource
        extra = found.front.place_of(best)[0] - found.front.place_of(present)[0]
        size = with_unit(abs(extra), unit_of(found.diagram, resource))
        change = f"{size} {'more' if extra > 0 else 'less'}" if extra else "the same"
        gains.append(f"the {resource} is {change}")
    return (
        f"With the best design in place of the {name} one, {' and '.join(gains)}." if gains else ""
    )


def _front(found: Findings) -> Iterator[Exhibit]:
    front, best = found.front, found.best
    if front is None or len(front.points) < 2 or best is None:
        return
    marked: dict[str, Result | Evaluation] = {}
    if best.design is not None:
        marked["best design" if best.status == "optimal" else "best found"] = best
    if found.is_given and found.present:
        marked["present design"] = found.present
    is_proved = all(point.status == "optimal" for point in front.points)
    extent = "every such design" if front.complete else "a sample of them"
    caption = (
        f"The Pareto front: designs that no other beats in both {front.resource} and "
        f"{found.system.terms.failure}, within the other limits. It shows {extent} in its "
        "range, " + ("each proved." if is_proved else "and not all are proved.")
    )
    yield _plot(
        lambda narrow: curves.front_figure(found.diagram, front, marked, narrow=narrow), caption
    )
    yield Text(knee_text(found.diagram, front))
    yield _front_table(found, front, marked)


def _front_table(found: Findings, front: Front, marked: Mapping[str, Result | Evaluation]) -> Table:
    """Each row says how its design differs from the one above, which is shorter than the design."""
    diagram, places = found.diagram, list(map(front.place_of, front.points))
    remarks: dict[int, list[str]] = {} if front.knee is None else {front.knee: ["knee"]}
    for label, each in marked.items():
        own = front.place_of(each)
        for at in (at for at, x in enumerate(places) if all(map(math.isclose, x, own))):
            remarks.setdefault(at, []).append(label)
    stride = math.ceil(len(places) / _MOST_POINTS)
    shown = sorted({*range(0, len(places), stride), len(places) - 1, *remarks})
    open_blocks = simplest_design(diagram)
    blocks = [block for block in diagram.design_blocks() if block.name in open_blocks]
    rows, before = [], dict[str, str]()
    for at in shown:
        point, design = front.points[at], front.points[at].design or {}
        # A free r differs in every row, and its digits would fill the page.
        held = {
            x.name: choice_text(design[x.name], with_r=False, time_unit=diagram.time_unit)
            for x in blocks
            if x.name in design
        }
        changed = [f"{name}: {text}" for name, text in held.items() if before.get(name) != text]
        answer, before = Answer.of(diagram, point), held
        notes = [*remarks.get(at, ()), *(() if point.status == "optimal" else ["not proved"])]
        figures = [answer.value, *(text for _, text in answer.facts[:1])]
        used = with_unit(places[at][0], unit_of(diagram, front.resource))
        rows.append((used, *figures, "; ".join(changed) or "the same units", ", ".join(notes)))
    titles = [front.resource, answer.title, *(label for label, _ in answer.facts[:1])]
    note = f"These are {len(rows)} of its {len(places):,} designs." if stride > 1 else ""
    header = (*titles, "what differs from the row above", "")
    return Table(header, rows, align=">" * len(titles) + "<<", note=note)


def _assumptions(found: Findings) -> Iterator[Exhibit]:
    sentences = [*(found.analysis.assumptions if found.analysis else ()), found.system.terms.remark]
    if found.best is not None:
        sentences.append("The best design is the best among the choices that the diagram offers.")
    if found.analysis and found.analysis.method == "exact":
        sentences.append(
            "The figures are computed from the whole structure, with no simulation and no "
            "rare-event approximation. They are only as good as the inputs."
        )
    yield Items(list(filter(None, sentences)))
    yield from (Text(each, "note") for each in found.omissions)
