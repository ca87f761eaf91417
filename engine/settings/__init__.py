"""Immutable, checked settings, from Python or TOML. Needs no GPU."""
