"""The game that `tussock new` copies."""
