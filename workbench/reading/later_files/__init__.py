"""Reading a later file as the study's own was read, and checking its units."""
