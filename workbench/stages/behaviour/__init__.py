"""What each open account has done lately, and the chain that follows from it."""
