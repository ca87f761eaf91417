"""The demo world and small examples, written on the public names alone."""
