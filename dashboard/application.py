"""Builds the Dash app and the server around it."""

from importlib.resources import files
from pathlib import Path

import plotly
from dash import Dash, Input
from flask import Flask, Response
from flask_compress import Compress

from dashboard import shell
from dashboard.serving import guards
from dashboard.serving.api import api_routes
from dashboard.serving.cache import RunCache
from dashboard.serving.jobs import job_routes
from dashboard.serving.logs import configure_logs, log_requests
from dashboard.serving.settings import Settings, load_settings
from dashboard.ui.callbacks import register_callbacks
from models.runs.warmup import prepare_kernels

ASSETS = Path(__file__).parents[1] / "assets"
_PLOTLY = f"vendor/plotly-{plotly.__version__}.min.js"
_YEAR_SECONDS = 365 * 24 * 3600

_START = (
    "config => { import(config.base + 'assets/js/main.mjs').then(page => page.start(config)); }"
)


def create_app(settings: Settings | None = None) -> Dash:
    settings = settings or load_settings()
    configure_logs(settings.log_level)
    prepare_kernels()
    server = _create_server(settings)
    runs = RunCache(server, settings)
    server.register_blueprint(api_routes(runs.run))
    server.register_blueprint(job_routes(settings.jobs))
    app = Dash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="FracDengue",
        update_title=None,
        description="Explore five published fractional-order dengue models.",
        assets_folder=str(ASSETS),
        assets_path_ignore=["js"],  # modules, which main.mjs imports
        external_scripts=[settings.base_path + _PLOTLY],
        requests_pathname_prefix=settings.base_path,
        routes_pathname_prefix="/",
        index_string=shell.index_page(settings.base_path),
        prevent_initial_callbacks=True,
        suppress_callback_exceptions=True,
        add_log_handler=False,
        shared_storage=None,
    )
    app.layout = shell.layout(settings.base_path)
    register_callbacks(app, runs.run)
    guards.check_callbacks(server, set(app.callback_map))
    app.clientside_callback(_START, Input("config", "data"), prevent_initial_call=False)
    guards.set_security_headers(server, app.csp_hashes())
    return app


def _create_server(settings: Settings) -> Flask:
    server = Flask(__name__, static_folder=None)
    guards.serve_under_prefix(server, settings.base_path)
    log_requests(server)
    guards.require_password(server, settings)
    guards.answer_errors_in_json(server)
    server.config["COMPRESS_LEVEL"] = 3
    Compress(server)

    @server.get(f"/{_PLOTLY}")
    def plotly_script() -> Response:
        script = files("plotly").joinpath("package_data/plotly.min.js").read_bytes()
        headers = {"Cache-Control": f"private, max-age={_YEAR_SECONDS}, immutable"}
        return Response(script, mimetype="text/javascript", headers=headers)

    return server
