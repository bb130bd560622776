"""Meshes and scenes, their arrays on a device, and the files that they are read from."""
