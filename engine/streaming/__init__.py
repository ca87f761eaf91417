"""Which chunks exist, and when they are built, shown and freed."""
