"""Input checks, mixtures and their posteriors, and the means to compute quickly."""
