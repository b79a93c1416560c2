"""Which language and number marks a request is answered in."""

import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import parse_qs

from flask import Flask, request

from models.language.audience import PROGRAM, addressing, audience_of, chosen_tag

PICK_COOKIE = "fracdengue_language"
# Dash fetches its layout with no query or header of ours, so the page's tag is in the path.
_OF_A_PAGE = re.compile(r"/_in/([\w-]{2,12})(/.*)", re.ASCII)


def page_prefix(base_path: str, tag: str) -> str:
    """Return what the addresses of a page's requests start with."""
    return f"{base_path}_in/{tag}/"


def page_tag(fallback: str) -> str:
    """Return the tag for this request of a page: by ?lang=, the pick, the browser or `fallback`."""
    wishes = [request.args.get("lang", ""), request.cookies.get(PICK_COOKIE, "")]
    browser = [tag for tag, weight in request.accept_languages if weight][:10]
    return chosen_tag(wishes, browser, fallback)


def address_each_request(server: Flask) -> None:
    """Set the audience of every request: its page's, or else that of ?lang=, or a program."""
    inner = server.wsgi_app

    def address(environ: dict[str, Any], start_response: Any) -> Iterable[bytes]:
        audience = PROGRAM
        if found := _OF_A_PAGE.fullmatch(environ.get("PATH_INFO", "")):
            audience, environ["PATH_INFO"] = audience_of(found[1], True), found[2]
        elif asked := parse_qs(environ.get("QUERY_STRING", "")).get("lang"):
            audience = audience_of(asked[0][:40])
        with addressing(audience):
            return inner(environ, start_response)

    server.wsgi_app = address  # type: ignore[method-assign]
