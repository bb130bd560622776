"""Collects the front ends' vertices, blocks and display lists into batches for the pipeline."""
