"""The one error that a model raises on purpose."""


class ModelError(ValueError):
    """The model cannot give an answer for these inputs. The message is shown to the user."""
