"""Features: each file or folder has its systems, and an `add_...` function that adds them to a world.

A feature imports the engine, never another feature. Start with chunks/.
"""
