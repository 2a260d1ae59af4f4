"""The method "bem": boundary elements on bempp-cl."""
