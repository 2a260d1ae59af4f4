"""All that the upper floors may use of a body, a problem or a solution, beyond its public names.

They are functions, so that the classes gain no names that users could come to rely on.
"""
