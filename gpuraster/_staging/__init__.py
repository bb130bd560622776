"""Batches of vertices and draws, and display lists. The core fills them, and Python owns them."""
