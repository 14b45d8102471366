"""A diagram as a network of links, each of which is a wire or carries what one block does."""

from typing import Any, NamedTuple

from rbdengine.plugin import InputError

SOURCE, TARGET = 0, 1


class Link(NamedTuple):
    tail: int
    head: int
    is_two_way: bool
    block: int | None


class Network(NamedTuple):
    size: int
    links: list[Link]
    #: By node, how many of the links into it must carry anything.
    voters: dict[int, int]


def network_of(diagram: Any) -> Network:
    """A node that is a block becomes a link, from where its edges enter to where they leave."""
    given = diagram.network
    if given.mutual and (given.directed or len(given.terminals) != 2):
        raise InputError(
            f"{diagram.origin}: a demand flows from one source to one target. Give those in place "
            "of terminals."
        )
    entries = list(range(2, 2 + len(given.nodes)))
    exits, size, links = list(entries), 2 + len(entries), []
    for place, node in enumerate(given.nodes):
        if node.block is not None:
            exits[place], size = size, size + 1
            links.append(Link(entries[place], exits[place], False, node.block))
    source, target = given.terminals
    links += [Link(SOURCE, entries[source], False, None), Link(exits[target], TARGET, False, None)]
    for edge in given.edges:
        ends = edge.source, edge.target
        if given.directed or all(entries[each] == exits[each] for each in ends):
            links.append(Link(exits[ends[0]], entries[ends[1]], not given.directed, edge.block))
        elif edge.block is None:
            links += [Link(exits[a], entries[b], False, None) for a, b in (ends, ends[::-1])]
        else:  # Both ways pass through one link, and so share its capacity.
            links.append(Link(size, size + 1, False, edge.block))
            links += [Link(exits[each], size, False, None) for each in ends]
            links += [Link(size + 1, entries[each], False, None) for each in ends]
            size += 2
    voters = {entries[at]: x.min_inputs for at, x in enumerate(given.nodes) if x.min_inputs > 1}
    return Network(size, links, voters)
