"""The three worked examples: their optima by enumeration, and the figures on their pages."""

import itertools
import math
from pathlib import Path

import pytest

import rbdengine
from rbdengine.diagram.model import Choice, FrozenMap
from rbdengine.system.figures import Figures
from rbdengine.system.system import System
from tests.analysis.systems import EXAMPLES


def every_design(diagram):
    blocks = list(diagram.design_blocks())
    lists = (
        [
            Choice(n, units=FrozenMap({each.name: n}) if each.name else None)
            for n in range(block.n_min, block.n_max + 1)
            for each in block.components
        ]
        for block in blocks
    )
    for choices in itertools.product(*lists):
        yield {block.name: choice for block, choice in zip(blocks, choices, strict=True)}


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_proved_optimum_is_that_of_enumeration(name):
    diagram = rbdengine.load(name)
    system, best, least = System(diagram), rbdengine.optimize(diagram), math.inf
    figures = Figures(system)
    for design in map(system.complete, every_design(diagram)):
        cost = system.usage(design)["cost"]
        if diagram.objective is None and cost.fits:
            least = min(least, system.probabilities(design)[0])
        elif diagram.objective and cost.used < least:
            down, up = system.probabilities(design)
            is_enough = up >= diagram.objective.min_reliability and not figures.unmet(design, down)
            least = cost.used if is_enough else least
    assert (best.status, best.objective) == ("optimal", pytest.approx(least, rel=1e-12, abs=0))


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_page_has_what_the_product_computes(name):
    page = " ".join((Path(__file__).parents[2] / f"docs/{name}.md").read_text("utf-8").split())
    best = rbdengine.optimize(name)
    found = rbdengine.analyze(name, best.design)
    figures = [f"costs {best.constraints['cost'].used:,.0f}."]
    figures += [f"{cut.share:.0%}" for cut in found.dominant_cuts[:3]]
    if found.measure == "pfd":
        figures += [f"{x:.1e}" for x in (found.unreliability, *found.block_unreliability.values())]
    else:
        figures += [f"{found.reliability:.8f}", f"{found.mean_down_time:.2g} hours"]
        figures += [f"{60 * found.downtime_per_year:.2g} minutes"]
    assert [each for each in figures if each not in page] == []
