def dotted(overrides):
    """Keyword arguments as a config's overrides: `__` stands for the dot of a key."""
    return {key.replace("__", "."): value for key, value in overrides.items()}
