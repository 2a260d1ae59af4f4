"""The mesh formats of finite element programs."""
