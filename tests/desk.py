"""The pages of counts without a browser."""

import base64
from itertools import count

from dashboard.outlook.inputs import current_situation
from dashboard.ui.request import Request
from models.cases.stored.places import StoredPlaces
from models.workspace.place import place_key
from tests.harness import workspace
from tests.page import after, answered, changed, command, parts_of, render, value_in
from tests.regions import texts, widgets_in

PARTS_OF_PLACE = {"counts": "counts", "changes": "changes", "population": "populations"}
BEFORE_A_DROP = (
    "dataset.series_id",
    "dataset.series",
    "dataset.table",
    "dataset.exports",
    "offered",
)
_DROPS = count(1)


class Desk:
    """A workspace that takes changes as the browser would."""

    def __init__(self, work=None):
        self.work, self.said = work or workspace(), ""

    def get(self, path):
        return value_in(self.work, path)

    def set(self, changes):
        self.work = changed(self.work, changes)
        return self

    def drop(self, **files):
        upload = {
            "id": next(_DROPS),
            "names": [f"{name}.csv" for name in files],
            "sizes": [len(content) for content in files.values()],
            "content": b"".join(files.values()),
            "before": parts_of(self.work, BEFORE_A_DROP),
        }
        return self.answer({"upload": upload, "session.reading": {}, "session.unread": True})

    def answer(self, changes):
        self.shown = render("reading", self.set(changes).work)
        self.said = " ".join(texts(self.shown))
        (self.update,) = widgets_in(self.shown, "update")
        self.work = answered(self.work, self.update["changes"])
        return self

    def run(self, name, **arguments):
        self.work = after(name, self.work, **arguments)
        return self

    def open_place(self, name, overview=None):
        """Open a row of the table, or with "" all places, with what the `overview` lists for it."""
        table = self.get("offered.table" if self.get("session.unread") else "dataset.table")
        if not table:
            return self.run("open_place", place=name)
        kept = table["kept"]
        row = {
            key: kept[plural][kept["names"].index(name)]
            for key, plural in PARTS_OF_PLACE.items()
            if name and kept.get(plural)
        }
        row["is_among_many"] = StoredPlaces.read(kept).has_many_places
        if listed := overview and overview["places"]:
            place = listed["keys"].index(place_key(name))
            row |= {
                "label": listed["listed_names"][place],
                "population": listed["listed_populations"][place],
            }
        return self.run("open_place", place=name, total=kept["total"], column=kept["column"], **row)

    def saved(self):
        """The file that Save gives."""
        return base64.b64decode(command("save_work", self.work)["download"]["base64"])

    @property
    def dataset(self):
        return Request(self.work).dataset

    @property
    def counts(self):
        return self.dataset.series.decoded().series.cases

    @property
    def situation(self):
        return current_situation(Request(self.work))
