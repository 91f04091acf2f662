"""The CUDA back end: CuPy ElementwiseKernels."""
