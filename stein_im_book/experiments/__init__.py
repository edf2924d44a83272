"""The computations behind the stored results. Each is run by a target in the Makefile."""
