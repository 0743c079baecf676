"""Small HTTP and RTSP servers on loopback, which stand in for network cameras."""

import base64
import re
import struct
import threading
from contextlib import contextmanager, suppress
from socketserver import StreamRequestHandler, ThreadingTCPServer

import av

_SESSION = "v=0\r\ns=clip\r\nt=0 0\r\nm=video 0 RTP/AVP 96\r\na=rtpmap:96 H264/90000\r\na=control:video\r\n"


class _Client(StreamRequestHandler):
    def read_request(self):
        """The request's line and headers; empty once the client has gone."""
        text = b""
        while (line := self.rfile.readline()).strip():
            text += line
        return text.decode()

    def reply(self, status, headers):
        lines = [status, *(f"{name}: {value}" for name, value in headers.items()), "", ""]
        self.wfile.write("\r\n".join(lines).encode())

    def handle(self):
        with suppress(OSError):
            self.server.answer(self)


@contextmanager
def _serving(answer, tls=None):
    with ThreadingTCPServer(("127.0.0.1", 0), _Client) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True, do_handshake_on_connect=False)
        server.answer, server.daemon_threads = answer, True
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"127.0.0.1:{server.server_address[1]}"
        finally:
            server.shutdown()


def http_server(pieces, headers=None, login=None, stall=False, tls=None):
    """Sends each client the bytes from `pieces()`. With `stall` it then keeps the connection open, in silence."""

    def answer(client):
        if not (request := client.read_request()):
            return
        if login and base64.b64encode(login.encode()).decode() not in request:
            client.reply("HTTP/1.0 401 Unauthorized", {"WWW-Authenticate": 'Basic realm="camera"'})
            return
        client.reply("HTTP/1.0 200 OK", headers or {})
        for piece in pieces():
            client.wfile.write(piece)
        if stall:
            client.rfile.read()

    return _serving(answer, tls)


def rtsp_server(raw_h264, tls=None):
    """Plays the file at 25 frames a second by its stamps, as RTP inside the RTSP connection, and then stalls."""

    def answer(client):
        while request := client.read_request():
            method = request.split()[0]
            body = _SESSION if method == "DESCRIBE" else ""
            headers = {"CSeq": re.search(r"CSeq: (\d+)", request)[1], "Session": 1, "Content-Length": len(body)}
            client.reply("RTSP/1.0 200 OK", {**headers, "Transport": "RTP/AVP/TCP;unicast;interleaved=0-1"})
            client.wfile.write(b"".join(_rtp_packets(raw_h264)) if method == "PLAY" else body.encode())

    return _serving(answer, tls)


def _rtp_packets(raw_h264):
    """One for each NAL unit (RFC 6184), framed for channel 0 (RFC 2326, 10.12)."""
    sequence = 0
    with av.open(str(raw_h264)) as container:
        for index, packet in enumerate(container.demux()):
            units = re.split(b"\0{2,3}\1", bytes(packet))[1:]
            for unit in units:
                sequence += 1
                marker = 128 * (unit is units[-1])
                yield struct.pack(">cBHBBHII", b"$", 0, 12 + len(unit), 128, 96 + marker, sequence, 3600 * index, 1)
                yield unit
