"""Opening an address: what FFmpeg may reach, whose certificate is trusted, and what to say when it fails."""

import errno
import socket
import ssl
import sys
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
_SYSTEM_ADVICE = "To verify a camera's own certificate in full, add it to those that the system trusts."
_SYSTEM_TRUST_ONLY = ("darwin", "win32")
"""There FFmpeg trusts the system's certificates alone. Windows ignores `ca_file`, and macOS fails to open it."""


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
        self._tls = {"tls_verify": str(int(checked))}
        self._reads_ca_file = sys.platform not in _SYSTEM_TRUST_ONLY
        if self._reads_ca_file:
            self._tls["ca_file"] = self._trusted
        if self._certificate:
            self._accept_its_own_name()
        self._checks_beforehand = bool(certificate) and not self._reads_ca_file and self.scheme in _TLS_PORTS
        if self._checks_beforehand and tls != "require":
            self._tls["tls_verify"] = "0"
            warn(
                "on this system, live.certificate is checked on a separate connection just before the video's, "
                f"which is less safe. {_SYSTEM_ADVICE}"
            )

    def open(self, format: str | None = None) -> InputContainer:
        if self._checks_beforehand:
            self._check_given_certificate()
        verifying = self._tls["tls_verify"] == "1"
        try:
            container = self._open(format, self._tls)
        except (av.FFmpegError, UnicodeError) as error:
            # FFmpeg reports a refused certificate as a broken connection, or on Windows as an unknown error.
            if verifying and (getattr(error, "errno", None) == errno.EIO or isinstance(error, av.error.UnknownError)):
                return self._open_unverified(format, error)
            raise self._unreachable(error) from None
        self._required |= verifying
        return container

    def _open_unverified(self, format: str | None, refusal: Exception) -> InputContainer:
        fault = "this system does not trust it" if self._checks_beforehand else self._certificate_fault()
        problem = f"the TLS certificate of {self.name} cannot be verified{f' ({fault})' if fault else ''}"
        advice = "For a camera's own certificate, give its PEM file as --set live.certificate=FILE."
        if not self._reads_ca_file:
            advice = _SYSTEM_ADVICE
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

    def _check_given_certificate(self) -> None:
        """Raise unless the server shows `live.certificate`, or one for its address that this has issued."""
        context = ssl.create_default_context(cafile=self._certificate)
        context.verify_flags = ssl.VERIFY_X509_PARTIAL_CHAIN
        try:
            if self._shown_given_certificate() is None:
                with self._handshake(context):
                    pass
        except ssl.SSLCertVerificationError as error:
            fault = str(error.verify_message).rstrip(".")
            raise InputError(f"the TLS certificate of {self.name} cannot be verified ({fault}).") from None
        except (OSError, ValueError) as error:
            raise self._unreachable(error) from None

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

    def _accept_its_own_name(self) -> None:
        """A camera's certificate seldom names its present address. If it is the very one given, it will do."""
        fields = self._shown_given_certificate() or {}
        subject = [pair for part in fields.get("subject", ()) for pair in part]
        kinds = ("DNS", "IP Address", "commonName")
        if names := [name for kind, name in (*fields.get("subjectAltName", ()), *subject) if kind in kinds]:
            self._tls["verifyhost"] = names[0]

    def _shown_given_certificate(self) -> dict[str, Any] | None:
        """The fields of the server's certificate, if it is the one in `live.certificate`."""
        assert self._certificate
        try:
            context = ssl.create_default_context(cafile=self._certificate)
            given = Path(self._certificate).read_text(encoding="ascii", errors="replace")
        except OSError as error:
            reason = "it holds no PEM certificate" if isinstance(error, ssl.SSLError) else error.strerror
            raise InputError(f"cannot use live.certificate {self._certificate}: {reason}.") from None
        context.check_hostname, context.verify_flags = False, ssl.VERIFY_X509_PARTIAL_CHAIN
        with suppress(OSError, ValueError), self._handshake(context) as connection:
            shown = ssl.DER_cert_to_PEM_cert(connection.getpeercert(binary_form=True) or b"")
            if "".join(shown.split()) in "".join(given.split()):
                return connection.getpeercert()
        return None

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
