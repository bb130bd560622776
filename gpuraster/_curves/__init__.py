"""Turns splines, NURBS surfaces and polygons into lines and triangles, on the host."""
