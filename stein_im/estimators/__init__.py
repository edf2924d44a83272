"""The default estimator, its competitors, and the function that reaches them all."""
