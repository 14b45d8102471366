"""The keys of common cause."""

from typing import Any

from rbdengine.plugin import Key, KeyContext

CCF_BETA = Key(
    "ccf_beta",
    "share",
    "the share of a unit's failures that strikes all units of the block",
    default=0.0,
    format=2,
    is_shared=True,
    short_spellings=("beta", "β", "beta_factor", "ccf"),
    beside=("lambda_du",),
    near_misses=("beta", "β", "beta_factor", "ccf", "ccf_factor", "common_cause_beta"),
    advice={
        "ccf_group common_cause common_cause_group": (
            "List the blocks that fail together in the graph's common_causes."
        )
    },
    label="Common cause",
    section="Redundancy",
    phrase="common cause {}",
)
CCF_BETA_DETECTED = Key(
    "ccf_beta_detected",
    "share",
    "the same for the failures that diagnostics detect, if it differs",
    format=2,
    needs=("test_interval",),
    short_spellings=("beta_d", "βd"),
    beside=("lambda_du",),
    near_misses=("beta_d", "βd"),
    label="Common cause, detected",
    section="Redundancy",
    phrase="",
)


_MODEL = Key("model", "text", "", choices=("beta", "mgl", "alpha"))


def _model(given: Any, context: KeyContext) -> str:
    """Open-PSA says beta-factor and alpha-factor."""
    return str(context.value(_MODEL, str(given).lower().removesuffix("factor").rstrip("-_ ")))


COMMON_CAUSES = Key(
    "common_causes",
    "groups",
    "groups of like blocks whose units may fail together",
    on="graph",
    format=2,
    near_misses=("common_cause_groups", "ccf", "ccfs", "ccf_groups"),
    label="Common cause",
    fields=(
        Key(
            "beta", "share", "the share of each unit's failures that hits all", label="Beta factor"
        ),
        Key("beta_detected", "share", "the same for detected failures, if it differs"),
        Key(
            "model",
            "text",
            "one beta factor, multiple Greek letters or alpha factors",
            default="beta",
            choices=_MODEL.choices,
            read=_model,
        ),
        Key("factors", "share", "β, γ, δ ... or α1, α2 ...", is_several=True),
        Key(
            "basis",
            "text",
            "what is split into shares",
            default="hazard",
            choices=("hazard", "probability"),
        ),
        Key(
            "testing",
            "text",
            "how the tests ran that the alpha factors come from",
            default="non-staggered",
            choices=("non-staggered", "staggered"),
        ),
    ),
)
