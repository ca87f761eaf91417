"""Geoshaders: geometry grown once on base triangles."""
