"""Runs in the frozen game, before its script."""
