"""Run by a release, in the folder of its fixtures: see README.md."""

import hashlib
import json
import pickle
import sys
from pathlib import Path

import user_code

import precision_lab as pl
from studies.sweeps.cases.fingerprint import fingerprint

Path("names.txt").write_text("\n".join(pl.__all__) + "\n")
for name, sweep in user_code.STUDIES.items():
    sweep(out=f"{name}.db", jobs=1)
expected = {"python": sys.version_info[:2], "contents": {}}
for name, make in user_code.OBJECTS.items():
    value = make()
    Path(f"{name}.pickle").write_bytes(pickle.dumps(value))
    text = json.dumps(user_code.contents(value))
    expected["contents"][name] = hashlib.sha256(text.encode()).hexdigest()
expected["digests"] = {name: fingerprint(getattr(pl, name)) for name in pl.__all__}
Path("expected.json").write_text(json.dumps(expected, indent=1) + "\n")
