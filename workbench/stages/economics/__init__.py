"""What each loan earns, loses and ties up in capital."""
