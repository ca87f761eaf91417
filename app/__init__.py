"""Tussock: a data-oriented voxel terrain engine for Python games."""
