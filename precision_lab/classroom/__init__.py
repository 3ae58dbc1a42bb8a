"""For the classroom: `explain`, `inspect`, `lesson` and the `chart` that lessons draw with."""
