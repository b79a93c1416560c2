"""The HTML document, which names all that the start needs so that the browser can ask at once."""

import base64
import hashlib
import re
from collections.abc import Mapping
from typing import Any

import orjson
from dash import Dash

from dashboard.serving.static_files import ASSETS
from dashboard.ui.workspace import Json

# Of Dash's component libraries the page uses only dash.html, and its browsers need no polyfill.
_UNUSED_SCRIPTS = re.compile(
    r'<script src="[^"]*/dash/(?:dcc/|dash_table/|deps/polyfill)[^"]*"></script>\s*'
)
# Inline, so that it runs even if no other script can be fetched or understood.
_BOOT = (ASSETS / "js" / "boot.js").read_text(encoding="utf-8")


BOOT_HASH = f"'sha256-{base64.b64encode(hashlib.sha256(_BOOT.encode()).digest()).decode()}'"


class LeanDash(Dash):
    def interpolate_index(self, *, scripts: str = "", **parts: Any) -> str:  # type: ignore[override]
        return super().interpolate_index(scripts=_UNUSED_SCRIPTS.sub("", scripts), **parts)


def index_page(config: Json, urls: Mapping[str, str]) -> str:
    """Return Dash's index template, with `config` for the scripts and each file's address."""
    known = orjson.dumps(config | {"plotly": urls["plotly.js"]}).decode().replace("<", "\\u003c")
    preloads = [
        *(
            f'<link rel="modulepreload" href="{url}">'
            for url in urls.values()
            if url.endswith(".mjs")
        ),
        *(
            f'<link rel="preload" as="fetch" crossorigin href="{config["base"]}_dash-{part}">'
            for part in ("layout", "dependencies")
        ),
    ]
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
{{%metas%}}<title>{{%title%}}</title>
<script id="config" type="application/json">{known}</script>
<script>{_BOOT}</script>
<link rel="icon" type="image/svg+xml" href="{urls["icon.svg"]}">
<link rel="stylesheet" href="{urls["style.css"]}">
{"".join(preloads)}
<script type="module" async src="{urls["main.mjs"]}"></script>
<link rel="preload" as="script" fetchpriority="low" href="{urls["plotly.js"]}">
</head>
<body>
<noscript>FracDengue needs JavaScript.</noscript>
<p id="trouble" role="alert" hidden></p>
{{%app_entry%}}{{%config%}}{{%scripts%}}{{%renderer%}}
</body>
</html>"""
