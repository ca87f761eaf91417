"""esper processors, one job each. They import the engine, never each other."""
