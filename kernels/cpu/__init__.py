"""The CPU device: its Python, and the C++ that runs the stages on SIMD lanes and threads."""
