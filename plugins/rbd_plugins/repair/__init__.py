"""Units that are mended when they fail: availability, outages and downtime."""
