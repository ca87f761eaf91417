"""Density, height, rays and bodies, answered on the CPU."""
