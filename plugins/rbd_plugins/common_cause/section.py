"""What an answer must say of common causes, whether or not the diagram has any."""

from collections.abc import Iterable
from typing import Any

from rbd_plugins.common_cause._shares import beta_of
from rbdengine.plugin import Section, built_structure, show

_MOST_ROWS = 10


class CommonCauseShare(Section):
    """The share of the system's failure that common causes account for."""

    name = "common-cause"
    title = "Common causes"
    after = "weakest"

    def assumptions(self, system: Any, design: Any) -> Iterable[str]:
        if _has_causes(system, design):
            yield "Units fail independently of each other, apart from the stated common causes."
            if any(each.kind for each in system.diagram.blocks):
                yield (
                    "A cause of unlike blocks has β times the geometric mean of their rates, "
                    "and is "
                    "found at any of their tests."
                )
        else:
            yield (
                "Units fail independently of each other. No common cause is modelled, so "
                "redundancy may look better than it is."
            )

    def details(self, system: Any, design: Any) -> dict[str, Any]:
        if not _has_causes(system, design) or not system.has_probability:
            return {}
        import numpy as np

        (when, weights), structure = system.instants, built_structure(system.diagram, design)
        q, r = system.block_instants(design)
        whole = structure.probabilities(q, r)[0] @ weights
        birnbaum = structure.birnbaum(q, r)
        own_q, own_r, shares = q.copy(), r.copy(), {}
        for index, model in enumerate(system.blocks):
            groups = model.groups(design)
            if model.block.kind:
                own_q[index], own_r[index] = 0.0, 1.0
            elif len(groups) == 1 and beta_of(groups[0][0].component.values):
                alternative, n, given = groups[0]
                own_q[index], own_r[index] = alternative.without_shared.probabilities(
                    n, when, given
                )
            else:
                continue
            saved = (birnbaum[index] * np.maximum(q[index] - own_q[index], 0)) @ weights
            shares[model.block.name] = float(saved / whole) if whole else 0.0
        rest = structure.probabilities(own_q, own_r)[0] @ weights
        total = max(float(1 - rest / whole), 0.0) if whole else 0.0
        return {"common_cause_share": total, "common_cause_shares": shares}

    def exhibits(self, system: Any, analysis: Any) -> Iterable[Any]:
        if not (total := analysis.details.get("common_cause_share")):
            return
        share = show.percent(total)
        yield show.Text(
            f"Common causes are {share} of the {system.terms.failure}. More units of the same "
            "kind do nothing against them.",
            stress=share,
        )
        whole = {name: x.criticality or 0.0 for name, x in (analysis.importance or {}).items()}
        ranked = sorted(analysis.details["common_cause_shares"].items(), key=lambda x: -x[1])
        rows = [
            (name, show.percent(each), show.percent(max(round(whole[name] - each, 9), 0)))
            for name, each in ranked[:_MOST_ROWS]
            if each and name in whole
        ]
        yield show.Table(("block", "by common cause", "by its own failures"), rows)


def _has_causes(system: Any, design: Any) -> bool:
    return any(x.block.kind or beta_of(x.component.values) for x in system.parts(design))
