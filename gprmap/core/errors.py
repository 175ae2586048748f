"""The one error that a user's input can cause."""


class InputError(Exception):
    """Input that cannot be used. Each of its `problems` names the file, the cause and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)
