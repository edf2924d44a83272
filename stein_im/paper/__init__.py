"""Eschker and Liu's transform, contours and estimators."""
