"""The one error type for the user's mistakes. Any other exception is our bug."""


class InputError(ValueError):
    """Bad or ambiguous input: what is wrong, where, and the way out.

    `cause` and `remedy` are whole sentences. `setting` names the field that settles the matter,
    so that the window can point at it and the command line can name its flag.
    """

    def __init__(self, cause: str, *, place: str = "", remedy: str = "", setting: str = "") -> None:
        self.cause, self.place, self.remedy, self.setting = cause, place, remedy, setting
        message = f"{cause} {remedy}".strip()
        super().__init__(f"{place}: {message}" if place else message)
