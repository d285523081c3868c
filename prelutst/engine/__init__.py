"""Where and how the arithmetic runs: devices, threads and the few large products."""
