"""The method "fem": finite elements on scikit-fem."""
