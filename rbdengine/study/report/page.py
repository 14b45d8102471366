"""`report.html`: one file that needs no other, and no network."""

from collections.abc import Iterable, Iterator

from rbdengine.errors import RbdError
from rbdengine.output import write_file
from rbdengine.study.report import plots, tables
from rbdengine.study.report.cells import small
from rbdengine.study.report.exhibits import Exhibits, Stems
from rbdengine.study.report.heat_maps import heat_map
from rbdengine.study.report.provenance import provenance_tables
from rbdengine.study.report.rows import write_pairs
from rbdengine.study.report.wording import reference_of, size_of, title_of
from rbdengine.study.statistics.samples import LEVEL
from rbdengine.study.store.folder import Folder
from rbdengine.study.store.records import design_of
from rbdengine.study.summary.diagram import DiagramSummary
from rbdengine.study.summary.overall import Summary
from rbdengine.views.drawing.picture import diagram_svg
from rbdengine.views.exhibits import Chapter, Exhibit, Text
from rbdengine.views.pages import page


def write_report(summary: Summary, folder: Folder) -> None:
    """Write the page, and each of its tables and figures as files too."""
    study, stems = summary.study, Stems("all", "replay")
    overall = Exhibits(folder.path, "all", "", study.figures)
    across = (tables.overview_table, tables.ranking_table, tables.correlations_table)
    sections = [Chapter("all", "Overview", [overall.table(make(summary)) for make in across])]
    for diagram in summary.diagrams:
        label = diagram.subject.label
        stem = stems.claim(label)
        exhibits = Exhibits(folder.path, stem, label, study.figures)
        sections.append(
            Chapter(stem, label, list(filter(None, _diagram(diagram, exhibits, folder))))
        )
    sections.append(
        Chapter("replay", "Replay", list(provenance_tables(summary, folder.environments)))
    )
    heading = {"title": title_of(study), "subtitle": size_of(study).replace(" x ", " × ")}
    html = page("page.html", **heading, description=study.description, sections=sections)
    write_file(folder.path / "report.html", html)


def _diagram(
    diagram: DiagramSummary, exhibits: Exhibits, folder: Folder
) -> Iterator[Exhibit | None]:
    yield Text(diagram.subject.diagram.description, "lede")
    yield _finding(diagram)
    yield from _notes(diagram.run_notes())
    yield _drawing(diagram, exhibits)
    yield exhibits.table(tables.results_table(diagram))
    yield exhibits.table(tables.effort_table(diagram))
    if diagram.best_runs and diagram.reference.objective is not None:
        scale = plots.GapScale(diagram, diagram.reference.objective)
        for algorithm in diagram.study.algorithms:
            yield exhibits.plot(heat_map(diagram, scale, algorithm))
        if len(diagram.shown) < len(diagram.settings):
            yield Text(
                "The figures and designs below show the best setting of each algorithm and, "
                "where there is room, its worst and its middle one.",
                "lede",
            )
        yield exhibits.plot(plots.convergence(diagram, scale, folder.log))
        yield exhibits.plot(plots.boxes(diagram, scale))
        yield exhibits.plot(plots.time_against_quality(diagram, scale))
    yield from _notes(diagram.test_notes())
    for make in (
        *(tables.tests_table, tables.pairs_table, tables.designs_table),
        *(tables.mpi_table, tables.published_table, tables.distances_table),
    ):
        yield exhibits.table(make(diagram))
    if len(diagram.pair_tests):
        write_pairs(exhibits.path("tables", "pairs.csv"), diagram)


def _finding(diagram: DiagramSummary) -> Text:
    reference = reference_of(diagram)
    opening = f"{reference[0].upper()}{reference[1:]}."
    leader = diagram.settings[diagram.order[0]]
    if leader.gap is None:
        return Text(f"{opening} No run found a feasible design.", "finding")
    label = diagram.label(diagram.order[0])
    standing = f"{label} leads, with" if len(diagram.order) > 1 else f"{label} has"
    unclear = diagram.friedman.p is None or diagram.friedman.p >= LEVEL
    caution = " The ranks show no significant difference." * (unclear and len(diagram.order) > 1)
    return Text(
        f"{opening} {standing} a median gap of {small(leader.gap.median)}; {leader.successes:,} of "
        f"its {len(leader.objectives):,} runs came within {diagram.study.tolerance:g}.{caution}",
        "finding",
        f" {label} ",
    )


def _drawing(diagram: DiagramSummary, exhibits: Exhibits) -> Exhibit:
    record = diagram.reference.record
    try:
        svg = diagram_svg(diagram.subject.diagram, design_of(record) if record else None)
    except RbdError as error:
        return Text(f"The diagram is not drawn. {error}", "note")
    kind = "optimal" if diagram.reference.proved else "best known"
    return exhibits.drawing(
        svg, f"The diagram, with the {kind} design" if record else "The diagram"
    )


def _notes(notes: Iterable[str]) -> list[Text]:
    return [Text(each, "note") for each in notes if each]
