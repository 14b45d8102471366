"""RePyability's common-cause groups, as `common_causes` or, under repair, as blocks."""

from decimal import Decimal
from itertools import accumulate, combinations, pairwise
from operator import mul

import networkx as nx

from rbdengine.plugin import toolkit as kit

#: A group of m units that are repaired apart takes 2^m - 1 blocks.
_MOST_REPAIRED = 8


def factors(model: kit.Attributes) -> kit.Attributes | None:
    """The keys of a group that give its factors; `None` for an unknown model."""
    if model["kind"] == "beta_factor":
        return {"beta": model["beta"]}
    if model["kind"] == "mgl":
        return {"model": "mgl", "factors": model["letters"]}
    if model["kind"] != "alpha_factor":
        return None
    # Each multiplicity's share of one member's failures gives the Greek letters.
    shares = [Decimal(alpha) for alpha in model["alphas"]]
    if model["testing"] != "staggered":
        shares = [size * alpha for size, alpha in enumerate(shares, 1)]
    tails = [sum(shares[start:]) for start in range(len(shares))]
    return {"model": "mgl", "factors": [b / a if a else 0 for a, b in pairwise(tails)]}


def add_shared_outages(graph: nx.MultiDiGraph, cause: kit.Attributes) -> bool:
    """Draw a group whose members are repaired apart, if blocks can stand for it exactly."""
    from rbd_plugins.common_cause.shared_outage import cause_rates, outage_hazards

    members = cause["blocks"]
    first, *others = ({key: graph.nodes[x].get(key) for key in ("mtbf", "mttr")} for x in members)
    shares = _shares_by_size(cause)
    is_like = all(each == first for each in others) and all(first.values())
    if not is_like or len(shares) != len(members) or len(members) > _MOST_REPAIRED:
        return False
    if any("redundancy" in graph.nodes[each] for each in members):  # It is in two groups.
        return False
    if outage_hazards(cause_rates(shares, 1 / first["mtbf"]), first["mttr"]) is None:
        return False
    model = {"redundancy": "shared-outage", "shares": " ".join(map(str, shares))}
    for member in members:
        graph.nodes[member].update(model)
    for size in range(2, len(members) + 1):
        for struck in combinations(members, size):
            block = {"block": f"CCF {'+'.join(struck)}", **first, **model, "struck": size}
            for member in struck:
                _insert_after(graph, member, block)
    return True


def _shares_by_size(cause: kit.Attributes) -> list[float]:
    """The shares of a member's failures that strike exactly 1, 2 ... of the members."""
    if "beta" in cause:
        letters = [cause["beta"], *[1] * (len(cause["blocks"]) - 2)]
    else:
        letters = cause["factors"]
    at_least = [*accumulate(letters, mul, initial=Decimal(1)), Decimal(0)]
    return [float(these - more) for these, more in pairwise(at_least)]


def _insert_after(graph: nx.MultiDiGraph, node: str, block: kit.Attributes) -> None:
    new = f"{node} in {block['block']}"
    while new in graph:
        new += "_"
    leaving = list(graph.out_edges(node, keys=True))
    graph.remove_edges_from(leaving)
    graph.add_node(new, **block)
    graph.add_edges_from((new, target, key, {}) for _, target, key in leaving)
    graph.add_edge(node, new, graph.number_of_edges())
