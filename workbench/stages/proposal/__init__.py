"""What is in a file, as the workbench understands it, for the analyst to confirm or correct."""
