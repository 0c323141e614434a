"""The loss given default, from recoveries or from a model."""
