"""Device code, and the two devices that compile and launch it. Nothing here is public."""
