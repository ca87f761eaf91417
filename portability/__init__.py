"""Checks of Tussock against the compilers and drivers of other machines: `python run.py portability`."""
