"""One module a question: settings in, Result out."""
