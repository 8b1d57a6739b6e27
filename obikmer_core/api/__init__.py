"""What the commands do, as functions. `obikmer_core` exports them."""
