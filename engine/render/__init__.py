"""Culling, shadows, sky and water, and the pygfx objects that draw them."""
