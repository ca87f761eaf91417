"""Runs before PyInstaller looks for Tussock."""
