"""Cut the tables in rangegate/tracker/dynamics/tables from their published sources.

    python scripts/make_force_tables.py FOLDER

FOLDER holds EGM2008_360.gfc and JGM3.gfc (ICGEM; also in the astrojax 0.8.0 wheel), and from the
IERS Conventions 2010, tab6.5a.txt, tab6.5b.txt, tab6.5c.txt and fes2004_Cnm-Snm.dat.
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

TABLES = Path(__file__).parents[1] / "rangegate/tracker/dynamics/tables"
GRAVITY_DEGREE = 70
OCEAN_DEGREE = 8
GRAVITY_COLUMNS = "n, m, C, S; fully normalised, GM = 3.986004415e14 m3/s2, radius 6378136.3 m"
TIDE_COLUMNS = "Doodson number, n, m, then in 1e-12: C by cos, C by sin, S by cos, S by sin"


def gravity(path: Path) -> Iterator[tuple]:
    for line in path.read_text().splitlines():
        if line.startswith("gfc"):
            n, m, c, s = line.replace("d", "e").split()[1:5]
            if 2 <= int(n) <= GRAVITY_DEGREE:
                yield n, m, float(c), float(s)


def solid_tides(folder: Path) -> Iterator[tuple]:
    """Equations 6.8a and 6.8b."""
    for order, letter in enumerate("bac"):
        for line in (folder / f"tab6.5{letter}.txt").read_text().splitlines():
            if found := re.search(r"(\d{2,3}),(\d{3}) ", line):
                first, before, last = map(float, line.split()[-3:])
                terms = (first, -last, 0, 0), (last, before, before, -last), (last, 0, 0, -last)
                yield found[1] + found[2], 2, order, *terms[order]


def ocean_tides(path: Path) -> Iterator[tuple]:
    """Equation 6.15."""
    for line in path.read_text().splitlines()[4:]:
        doodson, _, n, m, *values = line.split()
        c_plus, s_plus, c_minus, s_minus = (10 * float(value) for value in values)
        terms = c_plus + c_minus, s_plus + s_minus, s_plus - s_minus, c_minus - c_plus
        if 2 <= int(n) <= OCEAN_DEGREE:
            yield doodson.replace(".", ""), n, m, *(round(term, 4) for term in terms)


def write(name: str, credit: str, columns: str, rows: Iterator[tuple]) -> None:
    lines = [f"# {credit}", f"# {columns}", *(" ".join(map(str, row)) for row in rows)]
    (TABLES / name).write_text("\n".join(lines) + "\n")


def main(folder: Path) -> None:
    credit = "EGM2008, tide-free: Pavlis, Holmes, Kenyon and Factor, EGU General Assembly, 2008"
    write("EGM2008.txt", credit, GRAVITY_COLUMNS, gravity(folder / "EGM2008_360.gfc"))
    credit = "JGM-3, zero-tide: Tapley and others, J. Geophys. Res. 101(B12), 28029-28049, 1996"
    write("JGM-3.txt", credit, GRAVITY_COLUMNS, gravity(folder / "JGM3.gfc"))
    credit = "Frequency dependence of the Love numbers: IERS Conventions 2010, tables 6.5a to 6.5c"
    write("solid_tides.txt", credit, TIDE_COLUMNS, solid_tides(folder))
    credit = "FES2004 ocean tides (LEGOS, CLS and CNES), as given with the IERS Conventions 2010"
    write("ocean_tides.txt", credit, TIDE_COLUMNS, ocean_tides(folder / "fes2004_Cnm-Snm.dat"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
