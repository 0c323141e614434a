"""Dialogs: only where the work cannot go on without an answer."""
