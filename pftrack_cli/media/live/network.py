"""Opening an address: what FFmpeg may reach, whose certificate is trusted, and what to say when it fails."""

import errno
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import av
import certifi
from av.container import InputContainer

from pftrack_cli.errors import InputError
from pftrack_cli.media.files.containers import DECODER_LIMITS, LENIENT_TAGS
from pftrack_cli.media.files.truncation import Bytes
from pftrack_cli.media.live.addresses import host_and_port, public_address, scheme_of
from pftrack_cli.media.source import Warn

_OPTIONS = {
    # No `file`: a playlist on the network must not reach the disk.
    "protocol_whitelist": "http,https,httpproxy,tcp,tls,rtp,udp,crypto",
    "rtsp_flags": "prefer_tcp",
    # What is read while probing arrives late, so probe for half a second and not the usual five.
    "analyzeduration": "500000",
    **DECODER_LIMITS,
}
_TLS_PORTS = {"https": 443, "rtsps": 322}
_LOOK_BACK_BYTES = 64


class Connector:
    """Opens one address, as often as needed. A certificate that has once been verified must be so every time."""

    def __init__(self, address: str, timeout: float, tls: str, certificate: str | None, warn: Warn) -> None:
        self.name, self.scheme = public_address(address), scheme_of(address) or ""
        self.timeout, self._warn = timeout, warn
        self._address = self.scheme + address[len(self.scheme) :]
        self._certificate = certificate and str(Path(certificate).expanduser())
        self._required = tls == "require" or bool(certificate)
        self._trusted = self._certificate or ssl.get_default_verify_paths().cafile or certifi.where()
        checked = self._required or self.scheme in _TLS_PORTS
        self._tls = {"tls_verify": str(int(checked)), "ca_file": self._trusted}
        if self._certificate:
            self._accept_its_own_name(self._certificate)

    def open(self, format: str | None = None) -> InputContainer:
        verifying = self._tls["tls_verify"] == "1"
        try:
            container = self._open(format, self._tls)
        except (av.FFmpegError, UnicodeError) as error:
            # FFmpeg reports a refused certificate as it does any broken connection.
            if verifying and getattr(error, "errno", None) == errno.EIO:
                return self._open_unverified(format, error)
            raise self._unreachable(error) from None
        self._required |= verifying
        return container

    def _open_unverified(self, format: str | None, refusal: Exception) -> InputContainer:
        fault = self._certificate_fault()
        problem = f"the TLS certificate of {self.name} cannot be verified{f' ({fault})' if fault else ''}"
        advice = "For a camera's own certificate, give its PEM file as --set live.certificate=FILE."
        if self._required:
            raise InputError(f"{problem}. {advice}") if fault else self._unreachable(refusal) from None
        unverified = self._tls | {"tls_verify": "0"}
        try:
            container = self._open(format, unverified)
        except av.FFmpegError as error:
            raise self._unreachable(error) from None
        self._tls = unverified
        self._warn(f"{problem}, so the server may be an impostor. {advice} --set live.tls=require would refuse it.")
        return container

    def _unreachable(self, error: Exception) -> InputError:
        return InputError(f"cannot open {self.name}: {self.reason(error)}.")

    @contextmanager
    def download(self) -> Iterator[Bytes]:
        """The address's bytes, fetched anew."""
        with self.open("data") as container:
            yield _Download(bytes(packet) for packet in container.demux())

    def reason(self, error: Exception) -> str:
        """Never the error's own text, which quotes the address."""
        if isinstance(error, av.error.ExitError | TimeoutError):
            return f"no picture came for {self.timeout:g} s (the setting live.timeout)"
        if getattr(error, "errno", None) == errno.EIO:
            return "the connection failed or was closed"
        return str(getattr(error, "strerror", None) or "the address is not valid")

    def _open(self, format: str | None, tls: dict[str, str]) -> InputContainer:
        options = {**_OPTIONS, **tls}
        opened: InputContainer = av.open(
            self._address, "r", format=format, options=options, timeout=self.timeout, **LENIENT_TAGS
        )
        return opened

    def _accept_its_own_name(self, certificate: str) -> None:
        """A camera's certificate seldom names its present address. If it is the very one given, it will do."""
        try:
            context = ssl.create_default_context(cafile=certificate)
            named = Path(certificate).read_text(encoding="ascii", errors="replace")
        except OSError as error:
            reason = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise InputError(f"cannot use live.certificate {certificate}: {reason}.") from None
        context.check_hostname, context.verify_flags = False, ssl.VERIFY_X509_PARTIAL_CHAIN
        with suppress(OSError, ValueError), self._handshake(context) as connection:
            shown = ssl.DER_cert_to_PEM_cert(connection.getpeercert(binary_form=True) or b"")
            if "".join(shown.split()) in "".join(named.split()):
                fields: dict[str, Any] = connection.getpeercert() or {}
                subject = [pair for part in fields.get("subject", ()) for pair in part]
                kinds = ("DNS", "IP Address", "commonName")
                names = [name for kind, name in (*fields.get("subjectAltName", ()), *subject) if kind in kinds]
                if names:
                    self._tls["verifyhost"] = names[0]

    def _certificate_fault(self) -> str | None:
        """FFmpeg does not say what is wrong with one. This connection sends no login."""
        try:
            with self._handshake(ssl.create_default_context(cafile=self._trusted)):
                return None
        except ssl.SSLCertVerificationError as error:
            return str(error.verify_message).rstrip(".")
        except (OSError, ValueError):
            return None

    @contextmanager
    def _handshake(self, context: ssl.SSLContext) -> Iterator[ssl.SSLSocket]:
        host, port = host_and_port(self._address)
        if self.scheme not in _TLS_PORTS:
            raise ValueError(self.scheme)
        with (
            socket.create_connection((host, port or _TLS_PORTS[self.scheme]), self.timeout) as plain,
            context.wrap_socket(plain, server_hostname=host) as connection,
        ):
            yield connection


class _Download:
    """Bytes that arrive in order, read like a file. It cannot seek back by more than a header's length."""

    def __init__(self, pieces: Iterator[bytes]) -> None:
        self._pieces, self._held, self._held_from, self._position = pieces, b"", 0, 0

    def seek(self, position: int, /) -> None:
        self._position = position

    def read(self, count: int, /) -> bytes:
        while self._held_from + len(self._held) < self._position + count and (piece := next(self._pieces, b"")):
            passed = min(max(self._position - _LOOK_BACK_BYTES - self._held_from, 0), len(self._held))
            self._held, self._held_from = self._held[passed:] + piece, self._held_from + passed
        start, self._position = self._position - self._held_from, self._position + count
        return self._held[start : start + count]
