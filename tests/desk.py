"""The pages of counts without a browser."""

import copy

from dashboard.outlook.inputs import situation_in
from dashboard.ui.registry import REGIONS
from dashboard.ui.workspace import Visit
from tests.dashboard.test_pages import command
from tests.harness import workspace
from tests.regions import texts, widgets_in

PARTS_OF_PLACE = {"counts": "counts", "changes": "changes", "population": "populations"}


class Desk:
    """A workspace that takes changes as the browser would."""

    def __init__(self):
        self.work, self.said = workspace(), ""

    def set(self, changes):
        for path, value in copy.deepcopy(changes).items():
            *parents, last = path.split(".")
            part = self.work
            for key in parents:
                part[key] = part.get(key) or {}
                part = part[key]
            part[last] = value
        return self

    def drop(self, **files):
        before = {key: self.work.get(key) for key in ("cases", "places", "offered", "dataset")}
        upload = {
            "id": 1,
            "names": [f"{name}.csv" for name in files],
            "sizes": [len(content) for content in files.values()],
            "content": b"".join(files.values()),
            "before": before,
        }
        return self.answer({"upload": upload, "session.reading": {}, "session.read": None})

    def answer(self, changes):
        self.shown = REGIONS["reading"].render(Visit(self.set(changes).work))
        self.said = " ".join(texts(self.shown))
        (keeper,) = widgets_in(self.shown, "keeper")
        return self.set(keeper["changes"])

    def run(self, name, **arguments):
        answer = command(name, self.work, **arguments)
        self.set({to: self.work[source] for to, source in answer.get("move", {}).items()})
        return self.set(answer["set"])

    def open_place(self, name):
        offered = self.work.get("offered")
        kept = (offered or self.work["places"])["kept"]
        own = {
            key: kept[plural][kept["names"].index(name)]
            for key, plural in PARTS_OF_PLACE.items()
            if kept[plural]
        }
        own |= {"total": kept["total"], "column": kept["column"], "place": name}
        own["dataset"] = offered and offered["dataset"]
        return self.run("open_place", answers=offered and offered["answers"], **own)

    @property
    def counts(self):
        return Visit(self.work).cases.reading().series.cases

    @property
    def situation(self):
        return situation_in(Visit(self.work))
