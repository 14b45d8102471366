"""The keys of proof tests."""

from rbdengine.plugin import Key

TEST_INTERVAL = Key("test_interval", "time", "the time between proof tests", format=2)
COVERAGE = Key(
    "coverage", "share", "the share of failures that is detected at once", default=0.0, format=2
)
