"""Tables with many rows for each applicant, summed up as of the application's day."""
