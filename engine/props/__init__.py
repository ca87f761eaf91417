"""Props: the copies of a model that a Scatter puts on the ground.

A *copy* is a row of an array that was read back from the GPU. A `Prop` is made of one when a game asks.
"""
