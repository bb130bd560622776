"""The front ends: `irisgl`, and the `gpuraster` command."""
