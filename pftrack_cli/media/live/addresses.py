"""Addresses of live sources, and how to show them without their secrets."""

import re
from urllib.parse import SplitResult, urlsplit

STREAM_SCHEMES = ("rtsp", "rtsps", "http", "https")

_CAMERA = re.compile(r"camera:([0-9]{1,4})", re.IGNORECASE)
_SCHEME = re.compile(r"([a-z][a-z0-9+.-]{1,15})://", re.IGNORECASE)
_IN_TEXT = re.compile(r"([a-z][a-z0-9+.-]{1,15}://\S*?)([.,:;)'\"]{0,3})(?!\S)", re.IGNORECASE)
_LOOSE_LOGIN = re.compile(r"[^@]*(?:@[^@?]*(?=@))*@")
# Some cameras take their login in the path: /user=admin_password=secret_channel=1, or /live;key=secret.
_SECRET_IN_PATH = re.compile(r"((?:pass|password|passwd|pwd|token|key|secret|auth|sig|signature|sessionid)=).*", re.I)


def camera_number(address: str) -> int | None:
    match = _CAMERA.fullmatch(address)
    return int(match[1]) if match else None


def scheme_of(address: str) -> str | None:
    match = _SCHEME.match(address)
    return match[1].lower() if match else None


def is_live(address: str) -> bool:
    return camera_number(address) is not None or scheme_of(address) is not None


def host_and_port(address: str) -> tuple[str, int | None]:
    parts = urlsplit(address)
    return parts.hostname or "", parts.port


def public_address(address: str) -> str:
    """One address without its login, query and fragment, even if they hold spaces."""
    if not scheme_of(address):
        return address
    scheme, _, rest = re.sub(r"\s", "%20", address).partition("://")
    parts = _split(rest)
    # People leave @, /, ? and # in a password unescaped. What comes before those is then no host and port.
    if (login := _LOOSE_LOGIN.match(rest)) and (parts is None or _has_stray_at(parts)):
        parts = _split(rest[login.end() :]) or parts
    if parts is None:
        return f"{scheme}://{'' if '@' in rest else re.split('[/?#]', rest)[0].partition(':')[0]}"
    path = _SECRET_IN_PATH.sub(r"\1", parts.path)
    return f"{scheme}://{parts.netloc.rpartition('@')[2]}{path}"


def without_secrets(text: str) -> str:
    """`text` without the login and the query of any address in it."""
    return _IN_TEXT.sub(lambda match: public_address(match[1]) + match[2], text)


def _split(rest: str) -> SplitResult | None:
    """None unless it begins with a host and, if any, a port that is a number."""
    try:
        parts = urlsplit(f"//{rest}")
        _ = parts.port
    except ValueError:
        return None
    return parts if re.fullmatch(r"[\w.:%-]*", parts.hostname or "") else None


def _has_stray_at(parts: SplitResult) -> bool:
    """Whether an @ after the host may end a login, and is not in the value of a query's parameter."""
    if ":" not in parts.netloc:
        return False
    before, at, _ = f"{parts.query}#{parts.fragment}".partition("@")
    return "@" in parts.path or bool(at and "=" not in before)
