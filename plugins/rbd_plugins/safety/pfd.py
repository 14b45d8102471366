"""The measure of a system that is proof-tested."""

from rbdengine.plugin import Measure


class AveragePfd(Measure):
    """PFDavg: the chance of failing on a demand, averaged over the cycle of proof tests."""

    name = "pfd"
    title, success, failure = "PFDavg", "1 - PFDavg", "PFDavg"
    best = "lowest PFDavg"
    precedence = 20
    quotes_failure = True
    is_long_run = True
