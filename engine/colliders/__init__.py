"""Solid things other than the ground: their shapes, and how bodies and rays meet them. Needs no GPU."""
