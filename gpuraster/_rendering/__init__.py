"""`render`, the frames that it returns, and the image files that they are saved in."""
