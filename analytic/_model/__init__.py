"""What every problem and every solution is."""
