"""Bodies of any shape, and Ramm's methods for them."""
