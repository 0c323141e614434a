"""Compiling a study's formulas, model, value and strategy into its decision program."""
