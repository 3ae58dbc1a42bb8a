"""A script's own output, with its wrong digits marked."""

from collections.abc import Iterator
from itertools import groupby

from precision_lab.diagnosis.tables import about_truth, remarks
from precision_lab.display.terminal import wrapped
from studies.diagnosis.wrong_digits import Output, ScriptComparison

_WRONG, _UNJUDGED = "^", "?"
# Red and underlined, as not everyone tells red; and faint.
_STYLES = {_WRONG: "\x1b[31;4m{}\x1b[0m", _UNJUDGED: "\x1b[2m{}\x1b[0m"}


def marked(comparison: ScriptComparison, colour: bool) -> str:
    """Without colour, a line of marks goes under each line that needs one."""
    truth = comparison.truth
    is_judged = truth.has_value or truth.near_zero
    blocks = [wrapped(about_truth(truth, with_value=False))]
    for output in comparison.outputs:
        marks = _marks(output) if is_judged else {}
        lines = [
            wrapped(_heading(output, is_judged, truth.reference)),
            *_lines(output.text, marks, colour),
        ]
        blocks.append(
            "\n".join([*lines, *[wrapped(f"It failed: {output.failure}")] * bool(output.failure)])
        )
    if after := remarks(comparison.notes, truth, comparison.warnings):
        blocks.append("\n".join(map(wrapped, after)))
    return "\n\n".join(blocks)


def _heading(output: Output, is_judged: bool, is_unproved: bool) -> str:
    if not is_judged:
        return f"In {output.arithmetic}:"
    judged = [number for number in output.numbers if number.truth is not None]
    wrong = sum(bool(number.wrong) for number in judged)
    verdict = f"wrong digits in {wrong} of {len(judged)} number{'s' * (len(judged) != 1)}"
    verdict += ", by the unproved reference" * is_unproved
    if others := len(output.numbers) - len(judged):
        verdict += f"; {others} more that the true run does not print"
    return f"In {output.arithmetic}, {verdict}:"


def _marks(output: Output) -> dict[int, str]:
    marks = {}
    for number in output.numbers:
        if number.truth is None:
            marks.update(dict.fromkeys(range(number.spot.start, number.spot.end), _UNJUDGED))
        marks.update(dict.fromkeys(number.wrong, _WRONG))
    return marks


def _lines(text: str, marks: dict[int, str], colour: bool) -> Iterator[str]:
    from rich.cells import cell_len

    start = 0
    for line in text.removesuffix("\n").split("\n") if text else ():
        cells = [(marks.get(start + k, ""), c) for k, c in enumerate(line)]
        start += len(line) + 1
        if colour:
            runs = (
                (mark, "".join(c for _, c in run)) for mark, run in groupby(cells, lambda x: x[0])
            )
            yield "".join(_STYLES.get(mark, "{}").format(run) for mark, run in runs)
            continue
        yield line
        if under := "".join(
            mark or (c if c == "\t" else " " * cell_len(c)) for mark, c in cells
        ).rstrip():
            yield under
