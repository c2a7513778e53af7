"""The HTTP API. Each route takes the page's query string, in the URL or as the body of a POST."""

from flask import Blueprint, Response, jsonify, request

from ..export import export, is_long_job, text
from ..server.static import content_type
from ..view.results import evaluate_view
from ..view.settings import ViewState
from .state import app_context

routes = Blueprint("api", __name__, url_prefix="/api")


def export_view(name: str, view: ViewState) -> bytes:
    """Return the bytes of the export `name`, computed within the server's limits on work."""
    is_slow = name.endswith(("svg", "png", "gif", "html", "map.csv"))
    with app_context().work_on(view, job=is_long_job(name), heavy=is_slow) as cache:
        return export(name, evaluate_view(view, cache), app_context().settings.max_elements)


def _requested_view() -> ViewState:
    query = request.get_data() if request.method == "POST" else request.query_string
    return app_context().open(query.decode(errors="replace")).view_or_raise()


@routes.route("/metrics", methods=["GET", "POST"])
def metrics() -> Response:
    """Return every taper's metrics as JSON."""
    view = _requested_view()
    with app_context().work_on(view) as cache:
        return jsonify(text.document(evaluate_view(view, cache).complete()))


@routes.route("/export/<name>", methods=["GET", "POST"])
def download(name: str) -> Response:
    """Return one export as a file to download."""
    content = export_view(name, _requested_view())
    # `export` has checked the name against its own list, so it is safe in a header.
    headers = {"Content-Disposition": f'attachment; filename="nfdash-{name}"'}
    return Response(content, content_type=content_type(name), headers=headers)
