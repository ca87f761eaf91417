"""Every line of Tussock's WGSL. Imports nothing."""
