"""The CPU back end: explicit vector instructions, compiled by LLVM."""
