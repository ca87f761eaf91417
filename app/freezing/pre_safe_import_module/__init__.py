"""Runs before PyInstaller follows the imports of Tussock."""
