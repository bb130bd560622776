"""Windows, their headless twin, and input events. Nothing here is public."""
