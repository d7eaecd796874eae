"""Sources of sound with no edgeheart firmware, for which the host runs the kernel."""
