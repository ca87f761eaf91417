"""The character controller: how a `Body` falls, walks and swims against the ground's density."""
