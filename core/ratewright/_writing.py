"""How a book is written over time, as the user describes it."""


class Writing:
    """A pattern of writing."""
