"""The keys of proof tests."""

from rbdengine.plugin import Key

TEST_INTERVAL = Key(
    "test_interval",
    "time",
    "the time between proof tests, such as 1 y; a failure stays hidden until the next",
    above=0,
    format=2,
    role="inspection",
    needs=("failure_rate",),
    near_misses=(
        *("proof_test_interval", "proof_test", "proof_interval", "inspection_interval"),
        *("pti", "ti", "t1"),
    ),
    is_large=True,
    menu="Proof-tested",
    phrase="tested every {}",
)
COVERAGE = Key(
    "coverage",
    "share",
    "the share of failures that is detected at once",
    default=0.0,
    format=2,
    needs=("test_interval",),
    near_misses=("dc", "diagnostic_coverage"),
    proviso="It goes with test_interval, and failure_rate must then be λDU + λDD.",
    advice={
        "lambda_du λdu lambda_dd λdd": (
            "Give λDU + λDD as failure_rate, and λDD / (λDU + λDD) as coverage, with test_interval."
        ),
        "ptc proof_test_coverage": (
            "A proof test is taken to find every failure; coverage is that of the diagnostics."
        ),
    },
    is_large=True,
    label="Diagnosed share",
    phrase="coverage {}",
)
