"""The one error that users are meant to see."""


class ModemError(ValueError):
    """An argument, file or device is unusable. The text gives the cause and the mend."""
