"""The Overview panel, on which a study opens. The catalogue declares it."""
