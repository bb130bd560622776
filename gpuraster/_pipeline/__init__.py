"""Draw states and bitplanes, and the choice of the kernels that draw a batch into them."""
