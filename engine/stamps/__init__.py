"""Stamps: entities that shape the ground, and the rules that scatter them."""
