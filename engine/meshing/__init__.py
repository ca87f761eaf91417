"""Samples a terrain on the GPU, and turns the samples into triangles."""
