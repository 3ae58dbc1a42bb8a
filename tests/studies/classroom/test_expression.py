from fractions import Fraction

import pytest

from studies.classroom.expression import parse


def operations(text):
    return [node.text for node in parse(text).nodes if node.operation != "number"]


@pytest.mark.parametrize(
    ("text", "order"),
    [
        ("1 - 2 - 3", ["1 - 2", "1 - 2 - 3"]),
        ("1 + 2*3", ["2*3", "1 + 2*3"]),
        ("2**3^2", ["3^2", "2**3^2"]),
        ("-2**2", ["2**2", "-2**2"]),
        ("2**-1", ["2**-1"]),
        ("(1 + 2)  /\n3", ["1 + 2", "(1 + 2) / 3"]),
        ("1 − 2 × 3", ["2 * 3", "1 - 2 * 3"]),
        ("x = 1/3; SQRT(x) + x", ["1/3", "SQRT(x)", "SQRT(x) + x"]),
    ],
)
def test_order_of_operations(text, order):
    assert operations(text) == order


@pytest.mark.parametrize(
    ("text", "value"),
    [("0.1", "1/10"), ("-.5E1", "-5"), ("1_000.", "1000"), ("0x1.8p-1", "3/4"), ("007", "7")],
)
def test_a_number_is_the_one_written(text, value):
    (node,) = parse(text).nodes
    assert node.number == Fraction(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "expected a number, but found its end"),
        ("1 +", "expected a number"),
        ("(1", "expected a closing"),
        ("1 2", "expected an operator .* '2' at character 3"),
        ("1,5", "found ',' at character 2"),
        ("x + 1", "unknown name 'x'"),
        ("x = 1", "expected a ;"),
        ("sqrt 2", "needs brackets"),
        ("sqr(2)", "use sqrt$"),
        ("fma(1, 2)", "takes 3"),
        ("__import__('os')", "unknown function"),
        ("(1).real", "found '.'"),
        ("0x.", "not a number"),
        ("1e99999999", "past the limit"),
        pytest.param("(" * 3000 + "1" + ")" * 3000, "nested more than", id="brackets"),
        pytest.param("-" * 3000 + "1", "nested more than", id="signs"),
        pytest.param("2**" * 3000 + "2", "nested more than", id="powers"),
        pytest.param("1+" * 3000 + "1", "more than 300 operations", id="terms"),
        pytest.param("1" * 20_000, "characters", id="length"),
    ],
)
def test_refusals_name_their_cause(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text)
