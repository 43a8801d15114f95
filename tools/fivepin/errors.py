"""The one exception that users see."""


class FivepinError(Exception):
    """Names the place, the cause and the way out. The command prints it and exits with 2."""
