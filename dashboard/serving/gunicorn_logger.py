"""Makes gunicorn's own lines JSON too. Apart from `logs`, as Windows cannot import gunicorn."""

from gunicorn.config import Config
from gunicorn.glogging import Logger

from dashboard.serving.logs import configure_logs


class JsonLogger(Logger):
    def setup(self, cfg: Config) -> None:
        # gunicorn puts its plain-text handler back here, at the start and at each reload.
        super().setup(cfg)
        configure_logs(cfg.loglevel)
