"""The CUDA device: its Python, and the kernels that run the stages on warps and blocks."""
