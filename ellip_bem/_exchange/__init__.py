"""What goes out and comes in: problem files, results, tables and exported fields."""
