"""A system that tests make from a function."""

import esper


class Call(esper.Processor):
    def __init__(self, action):
        self.action = action

    def process(self, dt):
        self.action(dt)
