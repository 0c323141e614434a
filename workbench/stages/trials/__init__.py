"""A policy on trial: against the past, other policies, other assumptions and lies."""
