"""Failures that the user can put right. Each message says what is wrong and what to do."""


class PftrackError(Exception):
    """Shown as one short message with exit status 2, never as a traceback."""


class InputError(PftrackError, ValueError):
    """A file, frame, box or option that cannot be used."""


class SettingsError(InputError):
    """An unknown tracker, preset or key, or a value outside its range."""


class SettingsWarning(FutureWarning):
    """A setting of an earlier release that no longer has an effect."""
