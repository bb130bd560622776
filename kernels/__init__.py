"""Device code, and the two devices that compile and launch it. Nothing here is public.

stages/   the pipeline's arithmetic, a header for each stage, written once for both devices
shared/   the structs that the host fills in, and helpers that all stages use
cpu/      how the CPU schedules the stages, with its Python
cuda/     the same for CUDA
"""
