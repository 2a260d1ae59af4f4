"""What the frozen values share: bodies, fields, materials and problems."""


def assign(frozen: object, **attributes: object) -> None:
    """Set checked attributes while a frozen object is being built."""
    for name, value in attributes.items():
        object.__setattr__(frozen, name, value)
