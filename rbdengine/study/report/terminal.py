"""The summary of a study for a terminal."""

from collections.abc import Iterator
from pathlib import Path

from rbdengine.study.report.cells import fixed, outcome_cells
from rbdengine.study.report.tables import effort_table, ranking_table, results_table
from rbdengine.study.report.wording import reference_of, size_of, title_of
from rbdengine.study.statistics.samples import Outcome
from rbdengine.study.summary.diagram import MAX_SHOWN, DiagramSummary
from rbdengine.study.summary.overall import Summary
from rbdengine.views.text import printable, table

_COLUMNS = (
    "setting",
    "feasible",
    "best",
    "median",
    "median gap",
    "success",
    "evals to reach",
    "seconds",
)
_MOST_ROWS_OF_A_SWEEP, _MOST_CORRELATIONS = 5, 6


def summary_text(summary: Summary, folder: Path) -> str:
    study = summary.study
    parts = [_lines(title_of(study), size_of(study))]
    for diagram in summary.diagrams:
        parts += _diagram(diagram)
    if (ranking := ranking_table(summary)).rows:
        rows = [ranking.rows[place] for place in _places(summary.diagrams[0], summary.order)]
        parts += [ranking.title, table(ranking.header, rows)]
        parts.append(_lines(*_test("Friedman", summary.friedman)) or summary.friedman.note)
    whole_sweeps = [each for each in summary.correlations if not each.held]
    parts.append(
        _lines(
            *(
                f"Pearson's r of the {each.algorithm} sweep, {each.first} with {each.second}: "
                f"{each.of_means.note or fixed(each.of_means.statistic, 4)}"
                for each in whole_sweeps[:_MOST_CORRELATIONS]
            )
        )
    )
    parts.append(_lines(f"Report: {folder / 'report.html'}", f"Runs:   {folder / 'runs.csv'}"))
    return "\n\n".join(filter(None, parts))


def _diagram(diagram: DiagramSummary) -> Iterator[str]:
    results, effort = results_table(diagram), effort_table(diagram)
    header, places = (*results.header, *effort.header), _places(diagram, diagram.order)
    rows = [dict(zip(header, (*results.rows[at], *effort.rows[at]), strict=True)) for at in places]
    yield _lines(f"{diagram.subject.label} ({reference_of(diagram)})")
    yield table(_COLUMNS, ([row[name] for name in _COLUMNS] for row in rows))
    hidden = len(diagram.order) - len(places)
    yield _lines(
        *([f"The report has the other {hidden:,} settings."] if hidden else []),
        *_test("ANOVA", diagram.anova),
        *_test("Friedman", diagram.friedman),
        *diagram.notes(),
    )


def _places(diagram: DiagramSummary, order: list[int]) -> list[int]:
    """All of a few settings; of many, the first places and each algorithm's best."""
    if len(order) <= MAX_SHOWN:
        return list(range(len(order)))
    firsts: dict[str, int] = {}
    for place, setting in enumerate(order):
        firsts.setdefault(diagram.study.settings[setting].algorithm, place)
    return sorted({*range(_MOST_ROWS_OF_A_SWEEP), *firsts.values()})


def _test(name: str, outcome: Outcome) -> Iterator[str]:
    if outcome.p is not None:
        _, _, p, meaning = outcome_cells(outcome)
        yield f"{name}: {meaning} (p {p})."


def _lines(*lines: str) -> str:
    return "\n".join(map(printable, lines))
