"""Run by a release, like make_fixtures.py: what its public objects lead to, once they are used."""

import gzip
import pickle
from pathlib import Path

import matplotlib

import precision_lab as pl

chart = pl.chart({"error": [0.5, 0.25]}, log="y")
chart._repr_png_()  # as Jupyter does, after which the chart holds its figure
stored = {
    "matplotlib": matplotlib.__version__,
    "chart": pickle.dumps(chart),
    "layouts": [pl.arithmetic(spec).layout for spec in ("half", "es1061", "es1061-extended")],
    "parts": pl.inspect("0.1", "half").parts(),
}
Path("further.pickle.gz").write_bytes(gzip.compress(pickle.dumps(stored), mtime=0))
