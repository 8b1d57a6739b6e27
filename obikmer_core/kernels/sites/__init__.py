"""Sites: k-mers less their middle base."""
