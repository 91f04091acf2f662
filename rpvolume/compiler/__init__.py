"""Traces formulas into one fused float32 kernel, for the CPU or for CUDA. No physics and no file format."""
