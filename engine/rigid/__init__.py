"""Rigid bodies. Rapier moves them, and only rapier.py imports it."""
