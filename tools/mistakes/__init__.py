"""Makes one-line mistakes in a copy of the kernel, to see what the debug build says of each."""
