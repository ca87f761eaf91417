"""The brushes, and the sparse storage of every edit, with undo. Needs no GPU.

The *lattice* is the grid of integer voxel coordinates. A *sample* is what edits have done at one of its
points, and a *brick* is a cube of 16³ samples.
"""
