"""Edits that must first look at the ground, and what edits report."""
