"""Classifiers: how each learns, its fitted arrays, and their calibration to PDs."""
