"""Steps 2 and 3: bins, the selection of columns, and the fitted models."""
