"""The review page's server. It listens on loopback only, and answers only to an address that holds its token."""

import logging
import re
import secrets
import socket
import threading
from collections.abc import Callable
from importlib.resources import files
from pathlib import Path

from flask import Blueprint, Flask, Response, abort, jsonify, request
from pydantic import ValidationError
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from pftrack_cli.errors import InputError, PftrackError
from pftrack_cli.postprocess.outlines import load_outline_model
from pftrack_cli.review.document.edits import ANY_EDIT, EditSummary
from pftrack_cli.review.exports import Exporter, ExportRequest
from pftrack_cli.review.footage.objects import Click, objects_at
from pftrack_cli.review.session import Session
from pftrack_cli.review.views import status_view, tracks_view, video_view

LOOPBACK = "127.0.0.1"

# Any port, since a tunnel may bring the page to another.
_OWN_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}
_MAX_REQUEST_BYTES = 2**16
_THREADS = 8


def listen(port: int) -> socket.socket:
    """Port 0 is any that is free."""
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        reason = (error.strerror or str(error)).partition(" (")[0].lower()
        raise InputError(f"cannot listen on port {port}: {reason}. Choose another --port, or leave it out.") from None


def serve(session: Session, exporter: Exporter, listener: socket.socket, on_ready: Callable[[str], object]) -> None:
    """Until Ctrl-C. `on_ready` is given the page's address."""
    token = secrets.token_urlsafe(18)
    logging.getLogger("waitress").setLevel(logging.ERROR)  # It warns whenever a request has to wait.
    app = create_app(session, exporter, token)
    server = create_server(app, sockets=[listener], threads=_THREADS, max_request_body_size=_MAX_REQUEST_BYTES)
    try:
        on_ready(f"http://{LOOPBACK}:{listener.getsockname()[1]}/{token}/")
        server.run()
    finally:
        exporter.cancel()


def create_app(session: Session, exporter: Exporter, token: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.register_blueprint(_routes(session, exporter), url_prefix=f"/{token}")

    @app.before_request
    def admit() -> None:
        # The host's name tells a page that was served from elsewhere, even if that name now leads here.
        host = request.headers.get("Host", "")
        if not _OWN_HOST.fullmatch(host) or request.headers.get("Origin", f"http://{host}") != f"http://{host}":
            abort(403, "This page answers only to itself, at 127.0.0.1 or localhost.")
        if not secrets.compare_digest(request.path.split("/")[1].encode(errors="replace"), token.encode()):
            abort(403, "Open the whole address that `pftrack review` printed. It is new each time.")

    @app.after_request
    def confine(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    def refuse(error: Exception) -> Response:
        if isinstance(error, HTTPException):
            return Response(error.description, error.code, mimetype="text/plain")
        if isinstance(error, ValidationError):
            problem = error.errors()[0]
            field = ".".join(map(str, problem["loc"]))
            message = (
                str(problem["ctx"]["error"]) if problem["type"] == "value_error" else f"{field}: {problem['msg']}."
            )
            return Response(message.encode(errors="replace"), 400, mimetype="text/plain")
        return Response(str(error).encode(errors="replace"), 400, mimetype="text/plain")

    for kind in (HTTPException, ValidationError, PftrackError, OSError):
        app.register_error_handler(kind, refuse)
    return app


def _routes(session: Session, exporter: Exporter) -> Blueprint:
    routes = Blueprint("review", __name__)
    static = {file.name: file for file in (files(__package__) / "static").iterdir() if Path(file.name).suffix in _TYPES}
    finding = threading.Lock()

    @routes.get("/", defaults={"name": "index.html"})
    @routes.get("/static/<name>")
    def page(name: str) -> Response:
        if name not in static:
            abort(404)
        return Response(static[name].read_bytes(), mimetype=_TYPES[Path(name).suffix])

    @routes.get("/frames/<int:index>.<any(jpg,png):kind>")
    def frame(index: int, kind: str) -> Response:
        pictures = session.footage.pictures
        if index not in session.footage.shown:
            abort(404, f"There is no frame {index}.")
        if kind == "png":
            return Response(pictures.exact(index), mimetype="image/png")
        return Response(pictures.quick(index), mimetype="image/jpeg")

    @routes.get("/result.csv")
    def download() -> Response:
        with session.changed:
            return Response(session.store.csv_text(session.traces), mimetype="text/csv")

    @routes.get("/api/video")
    def video() -> Response:
        return jsonify(video_view(session))

    @routes.get("/api/status")
    def status() -> Response:
        return jsonify(status_view(session, exporter))

    @routes.get("/api/tracks")
    def tracks(change: EditSummary | None = None) -> Response:
        return jsonify(tracks_view(session, exporter) | ({"change": change._asdict()} if change else {}))

    @routes.post("/api/objects")
    def objects() -> Response:
        click, (width, height) = Click.model_validate(request.get_json()), session.footage.survey.size
        if not (click.frame in session.footage.shown and 0 <= click.point[0] < width and 0 <= click.point[1] < height):
            abort(400, "That click is off the picture.")
        # The first click may download the model. Others must not fill the server's threads meanwhile.
        if not finding.acquire(blocking=False):
            abort(409, "An earlier click is still being looked at. Click again in a moment.")
        try:
            found = objects_at(load_outline_model(), session.footage.pictures.image(click.frame), click.point)
        finally:
            finding.release()
        return jsonify(found._asdict())

    @routes.post("/api/edit")
    def edit() -> Response:
        return tracks(session.edit(ANY_EDIT.validate_python(request.get_json())))

    @routes.post("/api/<any(undo,redo):action>")
    def move(action: str) -> Response:
        return tracks(session.undo() if action == "undo" else session.redo())

    @routes.post("/api/<any(cancel,resume,cancel_export):action>")
    def control(action: str) -> Response:
        {"cancel": session.cancel, "resume": session.resume, "cancel_export": exporter.cancel}[action]()
        return tracks()

    @routes.post("/api/export")
    def export() -> Response:
        exporter.export([ExportRequest.model_validate(request.get_json())])
        return tracks()

    @routes.post("/api/renew")
    def renew() -> Response:
        exporter.export(exporter.out_of_date())
        return tracks()

    return routes
