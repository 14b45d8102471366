"""Safety functions: failures that stay hidden until a proof test, PFDavg and SIL."""
