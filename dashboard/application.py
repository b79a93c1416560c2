"""Builds the Dash app and the Flask server that it runs on."""

from functools import partial

from dash import Dash
from flask import Flask
from flask_compress import Compress

from dashboard import shell
from dashboard.index_page import BOOT_SCRIPT_CSP_HASH, IndexPageInputs, LocalisedDash
from dashboard.serving import guards
from dashboard.serving.api import api_blueprint
from dashboard.serving.cache import RunCache
from dashboard.serving.jobs import JobQueue, jobs_blueprint
from dashboard.serving.languages import set_language_per_request
from dashboard.serving.logs import configure_logs, log_request_durations
from dashboard.serving.settings import Settings, load_settings
from dashboard.serving.shared_workspace import SharedWorkspace
from dashboard.serving.static_files import ASSETS_FOLDER, StaticFiles
from dashboard.ui.callbacks import register_callbacks
from models.language.audience import cache_per_audience
from models.runs.warmup import load_kernels_with_notice


def create_app(settings: Settings | None = None) -> Dash:
    """Return the complete Dash app, with its Numba kernels compiled and its routes registered.

    If no settings are given, they are read from the FRACDENGUE_* environment variables.
    """
    settings = settings or load_settings()
    configure_logs(settings.log_level)
    load_kernels_with_notice()
    server = _create_flask_server(settings)
    run_cache = RunCache(server, settings)
    static_files = StaticFiles(settings.base_path)
    jobs = JobQueue(settings.jobs)
    server.register_blueprint(api_blueprint(run_cache.run, jobs))
    server.register_blueprint(jobs_blueprint(jobs))
    server.register_blueprint(static_files.routes())
    is_shared = settings.workspace is not None
    if settings.workspace:
        server.register_blueprint(SharedWorkspace(settings.workspace).routes())
    app = LocalisedDash(
        __name__,
        server=server,  # type: ignore[arg-type]
        title="FracDengue",
        update_title=None,
        assets_folder=str(ASSETS_FOLDER),
        include_assets_files=False,  # the index page links to them by their hashed URLs
        requests_pathname_prefix=settings.base_path,
        routes_pathname_prefix="/",
        prevent_initial_callbacks=True,
        suppress_callback_exceptions=True,
        add_log_handler=False,
        shared_storage=None,
    )
    layout = cache_per_audience(
        partial(shell.layout, settings.base_path, static_files.urls["icon.svg"], is_shared)
    )
    app.index_inputs = IndexPageInputs(
        settings, shell.browser_config(settings.base_path, is_shared), layout, static_files.urls
    )
    app.layout = layout()
    register_callbacks(app, run_cache.run)
    guards.install_callback_request_check(server, set(app.callback_map))
    guards.set_security_headers(server, [*app.csp_hashes(), BOOT_SCRIPT_CSP_HASH])
    return app


def _create_flask_server(settings: Settings) -> Flask:
    """Return a Flask server with its middleware, but with no routes yet.

    The middleware sets the language, strips the URL prefix, times requests, checks the password,
    limits request size, sends errors as JSON and compresses responses.
    """
    server = Flask(__name__, static_folder=None)
    set_language_per_request(server)
    guards.serve_under_prefix(server, settings.base_path)
    log_request_durations(server)
    guards.install_password_check(server, settings)
    guards.set_size_limit_and_json_errors(server)
    server.config["COMPRESS_LEVEL"] = 3
    Compress(server)
    return server
