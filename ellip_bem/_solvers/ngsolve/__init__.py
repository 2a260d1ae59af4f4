"""The method "ngsolve": high-order boundary elements on curved triangles."""
