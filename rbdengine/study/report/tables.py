"""The tables of a study. One that has no rows is left out by whoever shows it."""

from rbdengine.diagram.goals import figure_named
from rbdengine.diagram.model import Choice
from rbdengine.study.report.cells import (
    NONE,
    fixed,
    measure_text,
    objective_text,
    outcome_cells,
    p_text,
    quantity,
    small,
    whole,
)
from rbdengine.study.statistics.samples import LEVEL
from rbdengine.study.store.records import design_of
from rbdengine.study.summary.diagram import DiagramSummary
from rbdengine.study.summary.overall import Summary
from rbdengine.study.summary.pairs import Pair
from rbdengine.system.measures import measure_named
from rbdengine.views.designs import units_text
from rbdengine.views.exhibits import Table
from rbdengine.views.text import number


def results_table(diagram: DiagramSummary) -> Table:
    rows = []
    for index in diagram.order:
        found = diagram.settings[index]
        cells = [NONE] * 5
        if of := found.objective:
            values = (of.best, of.median, of.mean, of.worst)
            sd = number(of.sd, 4) if diagram.subject.minimized else small(of.sd)
            cells = [*(objective_text(diagram.subject, each) for each in values), sd]
        rows.append((diagram.label(index), f"{found.feasible}/{len(found.objectives)}", *cells))
    header = ("setting", "feasible", "best", "median", "mean", "worst", "SD")
    note = (
        f"The {quantity(diagram.subject)} of the feasible runs. Settings are in the order of their "
        "median over all runs, in which one without a design is the worst."
    )
    return Table(header, rows, "Results", note=note, name="results")


def effort_table(diagram: DiagramSummary) -> Table:
    rows = []
    for index in diagram.order:
        found = diagram.settings[index]
        gaps = (found.gap.best, found.gap.median) if found.gap else (None, None)
        success = f"{found.successes}/{len(found.objectives)}"
        costs = (
            whole(found.evaluations_to_reach),
            whole(found.evaluations),
            number(found.seconds, 3),
        )
        rank = fixed(diagram.mean_ranks[index], 2)
        rows.append((diagram.label(index), *map(small, gaps), success, *costs, rank))
    header = ("setting", "best gap", "median gap", "success", "evals to reach", "evals", "seconds")
    minimized = diagram.subject.minimized or measure_named(diagram.subject.measure).failure
    note = (
        f"A gap is the {minimized} above the "
        f"{diagram.reference.name}, relative to it; a run succeeds at a gap of "
        f"{diagram.study.tolerance:g}. Evaluations to reach that are the median of the runs that "
        "did; evals and seconds are the medians of all runs."
    )
    title = f"Gap to the {diagram.reference.name}, and effort"
    return Table((*header, "mean rank"), rows, title, note=note, name="effort")


def tests_table(diagram: DiagramSummary) -> Table:
    tests = {"ANOVA (F)": diagram.anova, "Friedman (chi-squared)": diagram.friedman}
    rows = [(name, *outcome_cells(each)) for name, each in tests.items() if each.p is not None]
    header = ("test", "statistic", "degrees of freedom", "p", f"at the {LEVEL:.0%} level")
    note = "ANOVA assumes normal results of equal spread; where the two disagree, trust the ranks."
    return Table(
        header, rows, "ANOVA and Friedman: do the settings differ?", "<>>><", note, name="tests"
    )


def pairs_table(diagram: DiagramSummary) -> Table:
    def differ_by(pair: Pair) -> str:
        tests = {"Tukey": pair.tukey_p, "Holm": pair.holm_p}
        return ", ".join(name for name, p in tests.items() if p is not None and p < LEVEL) or NONE

    pairs = diagram.leading_pairs
    rows = [
        (
            diagram.label(pair.first),
            diagram.label(pair.second),
            f"{pair.wins:.0%}",
            *map(p_text, (pair.tukey_p, pair.mann_whitney_p, pair.holm_p)),
            differ_by(pair),
        )
        for pair in pairs
    ]
    header = ("setting", "against", "wins", "Tukey p", "Mann-Whitney p", "Holm p", "differ by")
    family = diagram.pair_tests.family
    note = (
        "Wins: how often a run of the first beats a run of the second, with ties as half. Tukey's "
        f"test and Holm's correction of the Mann-Whitney test allow for {family:,} pair(s)."
    )
    title = "every pair" if len(pairs) == family else "the leader against each of the others"
    return Table(header, rows, f"Tukey HSD and rank tests: {title}", "<<>>>><", note, name="pairs")


def mpi_table(diagram: DiagramSummary) -> Table:
    improvements = diagram.improvements()
    others = dict.fromkeys(
        [*improvements, *(name for row in improvements.values() for name in row)]
    )
    rows = [
        (other, *(fixed(row.get(other), 3) for row in improvements.values()))
        for other in (others if len(others) > 1 else ())
    ]
    if resource := diagram.subject.minimized:
        title, note = (
            "Saving, in percent",
            f"How much less {resource} each column's best run needs.",
        )
    else:
        title = "Maximum possible improvement (MPI), in percent"
        note = (
            "Of each column's best run over each row: (R - R_row) / (1 - R_row), where R is the "
            f"{measure_named(diagram.subject.measure).success}. Published "
            "results count only where the audit confirms them, at their printed digits."
        )
    return Table(("over", *improvements), rows, title, note=note, name="mpi")


def published_table(diagram: DiagramSummary) -> Table:
    rows = [(c.method, c.source, c.reliability, c.verdict, c.reason) for c in diagram.published]
    header = ("method", "source", "reliability", "verdict", "reason")
    return Table(header, rows, "Published results, audited", "<<><<", name="published")


def designs_table(diagram: DiagramSummary) -> Table:
    runs = diagram.designs()
    designs = [design_of(run) for run in runs.values()]
    figures = [(run["reliability"], run["unreliability"]) for run in runs.values()]
    subject = diagram.subject
    grades = [measure_named(subject.measure).grades(failure) for _, failure in figures]
    graded = measure_named(subject.measure).grades(None)
    rows = [
        (measure_named(subject.measure).title, *(measure_text(subject, *each) for each in figures)),
        *(
            (figure_named(x, "").title, *(str(each[x] or "none") for each in grades))
            for x in graded
        ),
        ("seed", *(NONE if run["seed"] is None else str(run["seed"]) for run in runs.values())),
    ]
    for limit in diagram.subject.diagram.constraints if runs else ():
        usages = [run["constraints"][limit.name] for run in runs.values()]
        is_limited = limit.max is not None or limit.min is not None
        if not is_limited or limit.name == diagram.subject.minimized:
            rows.append((f"{limit.name} used", *(number(float(each["used"])) for each in usages)))
        if is_limited:
            rows.append((f"slack of {limit.name}", *(number(each["slack"], 6) for each in usages)))
    for block in subject.diagram.design_blocks() if runs else ():
        choices = [design.get(block.name, Choice(0)) for design in designs]
        if block.has_options:
            rows.append((f"units of {block.name}", *map(units_text, choices)))
        elif block.n_min != block.n_max or block.optional:
            rows.append((f"n of {block.name}", *(str(each.n) for each in choices)))
        if block.r_range:
            rows.append((f"r of {block.name}", *(fixed(each.r, 8) for each in choices)))
        for field in ("redundancy", "running"):
            if any(decided := [getattr(each, field) for each in choices]):
                rows.append((f"{field} of {block.name}", *(str(each or NONE) for each in decided)))
    return Table(("", *runs), rows if runs else [], "Best designs and their slacks", name="designs")


def distances_table(diagram: DiagramSummary) -> Table:
    rows = [(a, b, fixed(in_r, 4), fixed(in_n, 4)) for a, b, in_r, in_n in diagram.distances()]
    note = "Euclidean distances." + " No r is a decision." * all(row[2] == NONE for row in rows)
    header = ("design", "and", "in r", "in n")
    return Table(header, rows, "Distances between best designs", "<<", note, name="distances")


def overview_table(summary: Summary) -> Table:
    rows = []
    for diagram in summary.diagrams:
        reference, leader = diagram.reference, diagram.settings[diagram.order[0]]
        value = objective_text(diagram.subject, reference.objective) if reference.record else "none"
        rows.append(
            (
                diagram.subject.label,
                quantity(diagram.subject),
                value,
                "proved" if reference.proved else "not proved",
                diagram.label(diagram.order[0]) if leader.feasible else NONE,
                small(leader.gap.median if leader.gap else None),
                f"{leader.successes}/{len(leader.objectives)}",
            )
        )
    header = ("diagram", "goal", "best design", "", "leading setting", "median gap", "success")
    return Table(header, rows, "The leading setting on each diagram", "<<><<", name="overview")


def ranking_table(summary: Summary) -> Table:
    study, rows = summary.study, []
    for index in summary.order if min(study.shape[:2]) > 1 else ():
        successes = sum(each.settings[index].successes for each in summary.diagrams)
        success = f"{successes}/{len(study.subjects) * len(study.seeds)}"
        rows.append((study.settings[index].label, fixed(summary.mean_ranks[index], 2), success))
    statistic, degrees, p, meaning = outcome_cells(summary.friedman)
    note = summary.friedman.note or (
        f"Friedman's test over every diagram and seed: chi-squared {statistic} with {degrees} "
        f"degree(s) of freedom, p {p}; {meaning}."
    )
    header = ("setting", "mean rank", "success")
    return Table(header, rows, "Ranking over all diagrams", note=note, name="ranking")


def correlations_table(summary: Summary) -> Table:
    rows = [
        (
            f"{each.algorithm} {each.held}".strip(),
            each.first,
            each.second,
            whole(each.settings),
            *(fixed(each.of_means.statistic, 4), p_text(each.of_means.p)),
            *(fixed(each.of_bests.statistic, 4), p_text(each.of_bests.p)),
        )
        for each in summary.correlations
    ]
    notes = (test.note for each in summary.correlations for test in (each.of_means, each.of_bests))
    reasons = " or ".join(dict.fromkeys(filter(None, notes)))
    note = "Pearson's r between two diagrams, of each setting's mean result and of its best."
    note += f" There is none where {reasons}." if reasons else ""
    header = ("sweep", "diagram", "and", "settings", "r of means", "p", "r of bests", "p")
    return Table(header, rows, "Pearson correlation of sweeps", "<<<", note, name="correlations")
