"""Shapes, and the sparse bricks that hold every edit. Needs no GPU."""
