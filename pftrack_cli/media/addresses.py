"""Addresses of live sources, and how to show them without their secrets."""

import re

STREAM_SCHEMES = ("rtsp", "rtsps", "http", "https")

_CAMERA = re.compile(r"camera:([0-9]{1,4})", re.IGNORECASE)
_SCHEME = re.compile(r"([a-z][a-z0-9+.-]{1,15})://", re.IGNORECASE)
# Up to the last @, because people leave @, / and # in a password unescaped.
_LOGIN = re.compile(r"(?<=://)\S*@")
_QUERY = re.compile(r"(://[^\s?]*)\?\S*")
# Some cameras take their login in the path: /user=admin_password=secret_channel=1.
_PASSWORD_IN_PATH = re.compile(r"(://\S*?(?:password|passwd|pwd|token)=)\S*", re.IGNORECASE)


def camera_number(address: str) -> int | None:
    match = _CAMERA.fullmatch(address)
    return int(match[1]) if match else None


def scheme_of(address: str) -> str | None:
    match = _SCHEME.match(address)
    return match[1].lower() if match else None


def is_live(address: str) -> bool:
    return camera_number(address) is not None or scheme_of(address) is not None


def public_address(address: str) -> str:
    """One address without its secrets, even if they hold spaces."""
    return without_secrets(re.sub(r"\s", "%20", address)) if scheme_of(address) else address


def without_secrets(text: str) -> str:
    """`text` without the login and the query of any address in it."""
    return _PASSWORD_IN_PATH.sub(r"\1", _QUERY.sub(r"\1", _LOGIN.sub("", text)))
