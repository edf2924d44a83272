"""The objects that users get back, and their plots."""

from stein_im.results.fit import Bounds, Fit

__all__ = ["Bounds", "Fit"]
