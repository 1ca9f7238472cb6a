"""Projected coordinates, such as UTM metres, as latitude and longitude."""

import math
import re

from app.errors import InvalidInput
from app.imports.report import Unreadable


class Projection:
    def __init__(self, crs: str) -> None:
        from pyproj import CRS, Transformer
        from pyproj.exceptions import ProjError

        # Only a code is passed on: a PROJ string can name files on the server.
        code = re.fullmatch(r"(?:EPSG:? ?)?(\d{4,6})", crs.strip(), re.IGNORECASE)
        try:
            source = CRS.from_epsg(int(code[1]) if code else 0)
            if not (source.is_projected or source.is_geographic):
                raise ProjError(crs)
            self._transformer = Transformer.from_crs(source, "EPSG:4326", always_xy=True)
        except ProjError:
            raise InvalidInput.at(
                "/crs",
                f"crs: {crs!r} is not the EPSG code of a map projection. Send one such as "
                "EPSG:32734, which is UTM zone 34 south.",
            ) from None
        self._crs, self._in_metres = crs, source.is_projected

    def __call__(self, x: float, y: float) -> tuple[float, float]:
        """Latitude and longitude, to about a centimetre."""
        if self._in_metres and are_degrees(x, y):
            raise Unreadable(f"X and Y look like degrees, not {self._crs}. Leave crs out.")
        longitude, latitude = self._transformer.transform(x, y)
        if not (math.isfinite(latitude) and are_degrees(longitude, latitude)):
            raise Unreadable(f"X and Y are not a place in {self._crs}. Correct them, or crs.")
        return round(latitude, 7), round(longitude, 7)


def are_degrees(x: float, y: float) -> bool:
    return abs(x) <= 180 and abs(y) <= 90
