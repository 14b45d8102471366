"""The keys of repair."""

from rbdengine.plugin import Key

MTTR = Key("mttr", "time", "the mean time to repair one unit", minimum=0, format=1)
