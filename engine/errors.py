"""The exceptions that users see."""


class Error(Exception):
    """A mistake in what Tussock was given. The message names the place, the cause and the cure."""


class ConfigError(Error):
    """A setting, or a file that a setting names, is wrong."""


class ShaderError(Error):
    """A user's WGSL does not compile. The message quotes the user's own line."""


class DeviceError(Error):
    """There is no usable GPU adapter, it cannot do what was asked, or it was lost."""


class SaveError(Error):
    """A save file cannot be read or written. The file is left as it was."""
