"""Figures, tables and charts that several analyses show."""
