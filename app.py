"""`gunicorn app:server` serves the dashboard, and `python app.py` is the `fracdengue` command."""

if __name__ == "__main__":
    from dashboard.cli import main

    raise SystemExit(main())

from dashboard.application import create_app

app = create_app()
server = app.server
