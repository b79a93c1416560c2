"""Reading what a region has rendered."""

import orjson


def widgets_in(rendered, kind):
    """The descriptions of the widgets of one kind."""
    if isinstance(rendered, list):
        return [spec for child in rendered for spec in widgets_in(child, kind)]
    if source := getattr(rendered, "data-widget", None):
        spec = orjson.loads(source)
        return [spec] if spec["kind"] == kind else []
    return widgets_in(rendered.children, kind) if hasattr(rendered, "children") else []
