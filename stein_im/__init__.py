"""Estimation and finite-sample inference for many normal means: x[i] ~ N(θ[i], s[i]²)."""

from stein_im.contours import plausibility
from stein_im.exact import assignment_posterior
from stein_im.front_door import fit
from stein_im.mixture import Mixture
from stein_im.null_law import boundary_isf, boundary_sf
from stein_im.prs import boundary
from stein_im.regions import Region, region
from stein_im.results import Bounds, Fit
from stein_im.transform import gpit, gpit_inverse

__all__ = [
    "Bounds",
    "Fit",
    "Mixture",
    "Region",
    "assignment_posterior",
    "boundary",
    "boundary_isf",
    "boundary_sf",
    "fit",
    "gpit",
    "gpit_inverse",
    "plausibility",
    "region",
]
