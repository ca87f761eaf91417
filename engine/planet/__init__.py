"""Which way is up: along y, or away from a planet's centre."""
