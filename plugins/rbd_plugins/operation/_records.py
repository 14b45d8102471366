"""The flat arrays that the event loop works on.

The system is a tree of *nodes*. Its *leaves* are the things that have a next event: one way in
which one unit fails, a common cause, a battery's timer, the shutdowns. The leaves under a node are
numbered without a gap, so a node can stop and start their clocks.
"""

from typing import Any, NamedTuple

import numpy as np

# The kinds of node. A gate is down when more than `allowed` of its children are.
LEAF, GATE, NETWORK, STANDBY, SHARING, BATTERY = range(6)
# The roles of a leaf. One that is constant is drawn once for a history.
FAILING, CONSTANT, STRIKE, TIMER, SHUTDOWN = range(5)
# Its states. From `DOOMED` on it is known to be out; a doomed one fails in this very moment.
WORKING, HIDDEN, DOOMED, FOUND, AWAITING_PART, QUEUED, IN_REPAIR, IN_REPLACEMENT, DEAD = range(9)
# The kinds of law.
EXPONENTIAL, FIXED, TABULATED = range(3)
#: What the log of a history says, by number.
HAPPENINGS = ("fails", "restored", "fails unseen", "found", "taken out")
FAILS, RESTORED, FAILS_UNSEEN, IS_FOUND, TAKEN_OUT = range(5)

#: A tabulated law has times at this many equal steps of probability, which serve but for this
#: many at each end, and then ln t at these steps of ln H.
CELLS, EDGE_CELLS = 2048, 64
FIRST_LOG, LOG_STEP, LOG_POINTS = -32.0, 1 / 64, 2497
#: A histogram has a bin for 0, and then this many for each power of ten up to 1 and a last for
#: more.
BINS_A_DECADE, DECADES = 50, 12
BINS = BINS_A_DECADE * DECADES + 2
# Periods over which a loss is added up, and last the histogram of outages.
YEARS, WINDOWS, YEARS_OF_OUTPUT, OUTAGES = range(4)


def _record(floats: str = "", whole: str = "", **others: Any) -> np.dtype[Any]:
    fields = [(name, np.float64) for name in floats.split()] + list(others.items())
    return np.dtype(fields + [(name, np.int32) for name in whole.split()], align=True)


NODE = _record(
    # `pace` multiplies the speed of the clocks under it.
    "pace dormancy switch switch_now start common exponent capacity",
    "kind parent first_child end_child first_leaf end_leaf allowed k starting down is_down "
    "is_waiting is_stuck is_typed is_drawn_once starter root first_state end_state",
)
LEAF_RECORD = _record(
    # `left` is the running time to its next stop, as of the time `since`.
    "left lasts since speed age used replace_at replace_time restoration chance queued_at weight",
    "node role state life repair block tally pool shelf next is_planned is_recharged is_urgent "
    "first_test end_test waits_with first_struck end_struck is_hidden_strike",
    stream=np.uint64,
    identity=np.uint64,
)
LAW = _record("mean", "kind table")
TEST = _record("interval offset restart")
POOL = _record("delay", "count busy head tail first_leaf end_leaf")
SHELF = _record("lead_time", "first size first_leaf end_leaf")
#: For the flow: a block's node, and its units among the children.
CARRIER = _record("", "node first_unit end_unit")
PERIOD = _record("length allowance index total count over")
#: What one run keeps track of.
CLOCK = _record(
    "now horizon booked_to lost_share lost_output outage_began down output_lost pace "
    "shutdown_interval shutdown_duration",
    "is_down culprit outages ages_while_down shutdown_renews is_shut logged root",
    events=np.int64,
    stream=np.uint64,
)


class Model(NamedTuple):
    """A plant, ready to be played."""

    nodes: Any
    children: Any
    leaves: Any
    laws: Any
    tables: Any
    tests: Any
    pools: Any
    shelves: Any
    #: The rows of all decision diagrams: the child that is asked, and where failure and work lead.
    decisions: Any
    clock: Any
    #: With a demand: the network, the blocks, the derated states, and the levels of the demand.
    arcs: Any
    votes: Any
    carriers: Any
    states: Any
    demand: Any


class Totals(NamedTuple):
    """Sums over histories. Their size does not depend on how many there are."""

    #: The sum and the sum of squares of downtime, outages, lost output; histories without outage.
    moments: Any
    #: By block, and last for the shutdowns: the outages that it began, and their length.
    blame: Any
    #: By tally: failures and replacements.
    stops: Any
    #: By pool: busy time, waiting time and jobs. By shelf: demands, stock-outs and waiting time.
    crews: Any
    stock: Any
    histograms: Any
    periods: Any
