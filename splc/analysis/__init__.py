"""What can be seen in a specification without running it."""
