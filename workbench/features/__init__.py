"""Bins, mutual information and feature selection."""
