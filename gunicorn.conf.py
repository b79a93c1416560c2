"""Gives `gunicorn app:server` the options that the `fracdengue` command uses."""

from dashboard.serving.launch import gunicorn_options
from dashboard.serving.settings import load_settings

globals().update(gunicorn_options(load_settings()))
