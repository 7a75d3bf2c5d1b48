"""The backward search: from an assumed attack to the earliest source of each message."""
