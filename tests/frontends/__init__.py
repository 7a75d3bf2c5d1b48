"""Reading each format: what a file means, and what it is told when it is wrong."""
