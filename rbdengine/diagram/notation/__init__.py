"""Logic and attributes as they are typed: `series(a, b)` and `pump: r=0.9`."""
