"""Data and GPU passes, by subject. Imports only the shaders, so each part works without a World."""
