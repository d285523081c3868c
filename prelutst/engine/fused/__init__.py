"""CPU kernels, generated for the host processor on first use. No compiler is needed."""
