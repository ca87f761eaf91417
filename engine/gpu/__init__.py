"""The device, shader assembly, shared layouts, readback and the heap."""
