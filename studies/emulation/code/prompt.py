"""What was typed at Python's prompt or after -c, which is not kept as source before 3.13."""

import sys
from collections.abc import Iterator
from itertools import takewhile

FILES = ("<stdin>", "<string>")


def typed_texts(file: str) -> Iterator[str]:
    """Each statement that code of this "file" may have come from, the latest first."""
    if file == "<string>" and sys.argv[:1] == ["-c"]:
        yield sys.orig_argv[-len(sys.argv)]
    if file != "<stdin>" or not (readline := sys.modules.get("readline")):
        return
    count = readline.get_current_history_length()
    lines = "\n".join(readline.get_history_item(k + 1) or "" for k in range(count)).split("\n")
    for first in reversed(range(len(lines))):
        line = lines[first]
        if line.startswith(("def ", "class ", "@")) or "lambda" in line:
            heads = 1 + len(list(takewhile(lambda text: text.startswith("@"), lines[first:])))
            body = takewhile(lambda text: text[:1] in " \t)]}", lines[first + heads :])
            yield "\n".join([*lines[first : first + heads], *body, ""])
