"""How well a model ranks and fits: measures, intervals and tests."""
