"""The keys of safety functions."""

from typing import Any

from rbdengine.plugin import Key

TEST_INTERVAL = Key(
    "test_interval",
    "time",
    "the time between proof tests, such as 1 y; a failure stays hidden until the next",
    above=0,
    format=2,
    role="inspection",
    needs=("failure_rate",),
    is_decision=True,
    short_spellings=("ti", "t1", "pti", "proof_test_interval", "proof_test"),
    beside=("lambda_du",),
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
    is_large=True,
    label="Diagnosed share",
    phrase="coverage {}",
)


def _dangerous(name: str, symbol: str, what: str, menu: str = "") -> Key:
    return Key(
        name,
        "rate",
        f"the rate of dangerous failures that {what}",
        default=0.0,
        role="reliability",
        needs=("test_interval",),
        spellings=(symbol,),
        label=symbol,
        menu=menu,
        phrase=f"{symbol} = {{}}",
    )


def _safe(name: str, symbol: str, what: str, section: str = "") -> Key:
    return Key(
        name,
        "rate",
        what,
        needs=("test_interval",),
        spellings=(symbol,),
        label=symbol,
        section=section,
    )


_SECTION = "Safety"
LAMBDA_DU = _dangerous("lambda_du", "λDU", "stay hidden", "From a data sheet: λDU and λDD")
LAMBDA_DD = _dangerous("lambda_dd", "λDD", "diagnostics detect")
LAMBDA_S = _safe(
    "lambda_s", "λS", "the rate of safe failures, which may trip the function", _SECTION
)
LAMBDA_SD = _safe("lambda_sd", "λSD", "the detected part of λS", _SECTION)
LAMBDA_SU = _safe("lambda_su", "λSU", "the undetected part of λS", _SECTION)
TEST_COVERAGE = Key(
    "test_coverage",
    "share",
    "the share of hidden failures that a proof test finds; the rest stay for the useful life",
    default=1.0,
    needs=("test_interval",),
    spellings=("proof_test_coverage",),
    short_spellings=("ptc", "cpt"),
    beside=("lambda_du",),
    near_misses=("ptc",),
    is_large=True,
    section=_SECTION,
    phrase="test finds {}",
)
USEFUL_LIFE = Key(
    "useful_life",
    "time",
    "the time after which a unit is replaced or overhauled, and so is as new",
    above=0,
    needs=("test_interval",),
    is_large=True,
    section=_SECTION,
)
PARTIAL_TEST = Key(
    "partial_test",
    "object",
    "a more frequent test, such as a partial stroke, that finds some hidden failures",
    words=("none",),
    is_decision=True,
    needs=("test_interval",),
    near_misses=("pst", "partial_stroke", "partial_stroke_test"),
    fields=(
        Key("interval", "time", "the time between them", above=0, is_required=True),
        Key(
            "coverage", "share", "the share of all hidden failures that they find", is_required=True
        ),
    ),
    section=_SECTION,
    phrase="partial test {}",
)
STAGGERED = Key(
    "staggered",
    "flag",
    "the units' tests are spread evenly over the interval",
    default=False,
    needs=("test_interval",),
    is_shared=True,
    section=_SECTION,
)
TEST_OFFSET = Key(
    "test_offset",
    "time",
    "a shift of all the block's tests",
    default=0.0,
    needs=("test_interval",),
    section=_SECTION,
)
DEVICE_TYPE = Key(
    "device_type",
    "text",
    "A if all its failure modes are well known, as in a valve; B if not, as with software",
    choices=("A", "B"),
    section=_SECTION,
)
SYSTEMATIC_CAPABILITY = Key(
    "systematic_capability",
    "count",
    "the SIL that the block cannot pass, by its certificate or prior use",
    maximum=4,
    short_spellings=("sc",),
    beside=("lambda_du",),
    section=_SECTION,
)
MODE = Key("mode", "text", "the demand mode", default="low", choices=("low", "high"))
ROUTE = Key(
    "route", "text", "the route for architectural constraints", default="1H", choices=("1H", "2H")
)
ON_DETECTED = Key(
    "on_detected",
    "text",
    "what follows a detected failure that leaves the function unable to act",
    default="repair",
    choices=("repair", "trip"),
)
VOTING_FACTORS = Key("voting_factors", "flag", "scale each block's β by its vote", default=False)
SAFETY = Key(
    "safety",
    "object",
    "how a safety function is assessed",
    on="graph",
    fields=(MODE, ROUTE, ON_DETECTED, VOTING_FACTORS),
)


def setting(key: Key, diagram: Any) -> Any:
    """The value of one field of the graph's `safety`."""
    return key.of(diagram.values.get(SAFETY.name, {}))
