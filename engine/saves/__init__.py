"""The save file. Needs no GPU."""
