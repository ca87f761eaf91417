"""Between the engine and a person: the window, its events, and what is drawn over the picture."""
