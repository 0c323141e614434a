"""The document alone: the Study, its cache, its fitted models and its file."""
