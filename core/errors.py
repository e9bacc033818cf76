"""The one exception that users are meant to see."""


class InputError(ValueError):
    """A fault in the user's input: where it is, what is wrong and what to do about it."""

    def __init__(self, place: object, cause: str, remedy: str) -> None:
        super().__init__(str(place), cause, remedy)
        self.place, self.cause, self.remedy = str(place), cause, remedy

    def __str__(self) -> str:
        return f"{self.place}: {self.cause.rstrip('.')}. {self.remedy}"
