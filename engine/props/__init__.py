"""Props: the copies that a Scatter puts on the ground, as things that a game can hold."""
