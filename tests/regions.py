"""Reading what a region has rendered."""

import orjson


def _described(rendered, attribute):
    if isinstance(rendered, list):
        return [spec for child in rendered for spec in _described(child, attribute)]
    if source := getattr(rendered, attribute, None):
        return [orjson.loads(source)]
    return _described(rendered.children, attribute) if hasattr(rendered, "children") else []


def widgets_in(rendered, kind):
    """The descriptions of the widgets of one kind."""
    return [spec for spec in _described(rendered, "data-widget") if spec["kind"] == kind]


def commands_in(rendered, name):
    """What the buttons for that command send."""
    return [order for order in _described(rendered, "data-command") if order["name"] == name]


def changed(work, changes):
    """The workspace after these changes, as the page makes them."""
    work = orjson.loads(orjson.dumps(work))
    for path, value in changes.items():
        *outer, last = path.split(".")
        place = work
        for key in outer:
            place[key] = place.get(key) or {}
            place = place[key]
        place[last] = orjson.loads(orjson.dumps(value))
    return work
