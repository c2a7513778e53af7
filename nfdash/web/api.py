"""The HTTP API. Each route takes the page's query string, in the URL or as the body of a POST."""

from flask import Blueprint, Response, jsonify, request

from ..export import export, needs_sweep, text
from ..server.static import content_type
from ..view.results import study
from ..view.settings import View
from .state import site

routes = Blueprint("api", __name__, url_prefix="/api")


def exported(name: str, view: View) -> bytes:
    drawn = name.endswith(("svg", "png", "html", "map.csv"))
    with site().work_on(view, job=needs_sweep(name), heavy=drawn) as memo:
        return export(name, study(view, memo))


def _view() -> View:
    query = request.get_data() if request.method == "POST" else request.query_string
    return site().open(query.decode(errors="replace")).checked()


@routes.route("/metrics", methods=["GET", "POST"])
def metrics() -> Response:
    view = _view()
    with site().work_on(view) as memo:
        return jsonify(text.document(study(view, memo).complete()))


@routes.route("/export/<name>", methods=["GET", "POST"])
def download(name: str) -> Response:
    content = exported(name, _view())
    # `export` has checked the name against its own list, so it is safe in a header.
    headers = {"Content-Disposition": f'attachment; filename="nfdash-{name}"'}
    return Response(content, content_type=content_type(name), headers=headers)
