from workbench.data.term_column import term_months

__all__ = ["term_months"]
