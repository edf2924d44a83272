"""The statistic B, its null law, and its value for a distribution of effects."""
