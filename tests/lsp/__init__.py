"""The language server, and the editors' set-up."""
