"""How an attack is shown."""
