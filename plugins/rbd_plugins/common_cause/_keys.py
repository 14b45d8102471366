"""The keys of common cause."""

from rbdengine.plugin import Key

CCF_BETA = Key("ccf_beta", "share", "the share of failures that strike all units", format=2)
CCF_BETA_DETECTED = Key(
    "ccf_beta_detected", "share", "the same for detected failures, if it differs", format=2
)
