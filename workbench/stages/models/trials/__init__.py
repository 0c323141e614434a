"""The fitted models on trial: against rivals, other columns, other segments and other periods."""
