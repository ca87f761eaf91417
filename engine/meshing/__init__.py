"""From a terrain source to triangles in the heap."""
