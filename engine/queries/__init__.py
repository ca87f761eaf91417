"""Density, height, material and rays, answered on the CPU.

The GPU samples the terrain into *blocks* of 32³ cells, which are cached near viewers and bodies.
"""
