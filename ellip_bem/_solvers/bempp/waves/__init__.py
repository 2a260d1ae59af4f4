"""What waves of both kinds share, by boundary elements."""
