"""A discrete field, its norms, orders and limits."""
