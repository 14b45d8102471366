"""The keys of common cause."""

from rbdengine.plugin import Key

CCF_BETA = Key(
    "ccf_beta",
    "share",
    "the share of a unit's failures that strikes all units of the block",
    default=0.0,
    format=2,
    is_shared=True,
    near_misses=("beta", "β", "beta_factor", "ccf", "ccf_factor", "common_cause_beta"),
    advice={
        "ccf_group common_cause common_cause_group": (
            "List the blocks that fail together in the graph's common_causes."
        )
    },
    label="Common cause",
    section="Redundancy",
    phrase="",
)
CCF_BETA_DETECTED = Key(
    "ccf_beta_detected",
    "share",
    "the same for the failures that diagnostics detect, if it differs",
    format=2,
    needs=("test_interval",),
    near_misses=("beta_d", "βd"),
    label="Common cause, detected",
    section="Redundancy",
    phrase="",
)
