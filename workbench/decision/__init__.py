"""The decision program, its evaluator and its printers."""
