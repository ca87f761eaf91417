"""Readers for elevation files and images. Needs no GPU."""
