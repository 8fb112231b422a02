"""The refusal that the user gets in place of a doubtful number."""


class Undefined(ValueError):
    """The points define no measurement of this kind; the message tells the user why."""
