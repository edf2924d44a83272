"""Numerical routines: arrays in, arrays or a mixture out."""
