"""An invented state with known towns, people, outlines and cases, in the files of an office."""

import datetime
import io
import json
import zipfile
from typing import NamedTuple

import numpy as np
import shapefile

from tests.case_files import as_text

FIRST = datetime.date(2019, 12, 29)  # the Sunday that starts week 1 of 2020
WEEK = datetime.timedelta(7)
_STARTS = ("São", "Bom", "Água", "Três", "Nova", "Ribeirão", "Pará", "Conceição", "Olhos-d'Água")
_ENDS = ("José", "Jesus", "Branca", "Marias", "Lima", "Açu", "Sul", "Verde", "Ipê", "Maré", "Luz")


def town_name(k):
    number = k // (len(_STARTS) * len(_ENDS))
    return f"{_STARTS[k % len(_STARTS)]} {_ENDS[k % len(_ENDS)]}{f' {number}' if number else ''}"


class State(NamedTuple):
    names: list[str]
    regions: list[str]  # of each town
    people: np.ndarray
    counts: np.ndarray  # by town and week

    @classmethod
    def random(cls, towns=36, weeks=170, per_region=6, seed=0):
        """Seasons that differ from year to year, with a course for each region and each town."""
        rng = np.random.default_rng(seed)
        region = np.arange(towns) // per_region
        people = np.rint(np.exp(rng.normal(10.3, 1.0, towns))) + 2000

        def wandering(rows, step):
            found = np.zeros((rows, weeks))
            for k in range(1, weeks):
                found[:, k] = 0.95 * found[:, k - 1] + rng.normal(0, step, rows)
            return found

        season = 1.6 * np.cos(2 * np.pi * (np.arange(weeks) - 14) / 52.18)
        logs = season + wandering(1, 0.1) + wandering(region[-1] + 1, 0.15)[region]
        means = 1e-4 * people[:, None] * np.exp(logs + wandering(towns, 0.15))
        names = [*map(town_name, range(towns))]
        return cls(names, [f"Health region {r}" for r in region], people, rng.poisson(means))

    @property
    def codes(self):
        """Of seven digits, the last a check digit."""
        return [f"31{10 + k:04}{k % 10}" for k in range(len(self.names))]

    @property
    def starts(self):
        return [FIRST + k * WEEK for k in range(self.counts.shape[1])]

    def until(self, weeks):
        return self._replace(counts=self.counts[:, :weeks])

    def incidence(self):
        return dict(
            zip(self.names, 1e5 * self.counts[:, -4:].sum(axis=1) / self.people, strict=True)
        )

    def long_table(self, header=("region", "municipality", "date", "cases")):
        towns = zip(self.regions, self.names, self.counts.tolist(), strict=True)
        rows = (
            (r, n, day, c) for r, n, own in towns for day, c in zip(self.starts, own, strict=True)
        )
        return as_text([header, *rows])

    def indented_table(self):
        """As in TabNet: each region heads its towns, in capitals, and empty rows are left out."""
        rows = [("Municipio", *self.starts)]
        for region in dict.fromkeys(self.regions):
            own = [k for k, each in enumerate(self.regions) if each == region]
            rows.append((region, *self.counts[own].sum(axis=0)))
            rows += [
                (f".....  {self.names[k].upper()}", *self.counts[k])
                for k in own
                if self.counts[k].any()
            ]
        return as_text(rows)

    def line_list(self, until, delays=(0.4, 0.35, 0.15, 0.1)):
        """A row for each case entered by that day, with its town as six digits."""
        late = np.random.default_rng(1).multinomial(self.counts, delays)
        rows = [("NU_NOTIFIC", "DT_SIN_PRI", "ID_MN_RESI", "DT_DIGITA")]
        for (town, week, delay), cases in np.ndenumerate(late):
            for k in range(cases):
                ill = FIRST + datetime.timedelta(7 * week + k % 3)
                if (typed := ill + datetime.timedelta(7 * delay + 1 + k % 4)) <= until:
                    rows.append((7_000_000 + len(rows), ill, self.codes[town][:6], typed))
        return as_text(rows)

    def population_rows(self):
        """With another state, in which the first towns' names occur again."""
        own = zip(self.codes, self.names, self.people.astype(int), strict=True)
        others = [*self.names[:3], *(f"Vila {k}" for k in range(60))]
        return [
            ("state", "ibge_code", "city", "estimated_population"),
            *(("SP", f"35{k:04}1", name, 900_000 + k) for k, name in enumerate(others)),
            *(("MG", *each) for each in own),
        ]

    def populations(self):
        return as_text(self.population_rows())

    def ring(self, k):
        """A square, in rows of six from the north-west."""
        west, north = -47 + 0.5 * (k % 6), -17 - 0.5 * (k // 6) / (1 + len(self.names) // 600)
        corners = ((0, 0), (0.5, 0), (0.5, -0.5), (0, -0.5), (0, 0))
        return [[west + x, north + y] for x, y in corners]

    def geojson(self, properties=None, scale=1):
        properties = properties or (lambda code, name: {"id": code, "name": name})
        features = [
            {
                "type": "Feature",
                "properties": properties(*town),
                "geometry": {
                    "type": "Polygon",
                    "coordinates": [(scale * np.array(self.ring(k))).tolist()],
                },
            }
            for k, town in enumerate(zip(self.codes, self.names, strict=True))
        ]
        return json.dumps({"type": "FeatureCollection", "features": features}).encode()

    def topojson(self):
        arcs = [
            np.diff(np.rint(100 * np.array(self.ring(k))), axis=0, prepend=0)
            for k in range(len(self.names))
        ]
        shapes = [
            {"type": "Polygon", "arcs": [[~k]], "id": code} for k, code in enumerate(self.codes)
        ]
        topology = {
            "type": "Topology",
            "transform": {"scale": [0.01, 0.01], "translate": [0, 0]},
            "arcs": [each.tolist() for each in arcs],
            "objects": {"towns": {"type": "GeometryCollection", "geometries": shapes}},
        }
        return json.dumps(topology).encode()

    def zipped_shapefile(self, system='GEOGCS["SIRGAS 2000"]', suffixes=("shp", "shx", "dbf")):
        parts = {suffix: io.BytesIO() for suffix in ("shp", "shx", "dbf")}
        with shapefile.Writer(**parts, encoding="cp1252") as writer:
            writer.field("NM_MUN", "C", 60), writer.field("AREA_KM2", "N", 12, 3)
            for k, name in enumerate(self.names):
                writer.poly([self.ring(k)]), writer.record(name, 100.5 + k)
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for suffix in suffixes:
                archive.writestr(f"map/towns.{suffix}", parts[suffix].getvalue())
            archive.writestr("map/towns.prj", system)
        return content.getvalue()
