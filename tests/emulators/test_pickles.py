import copy
import pickle

import numpy as np
import pytest

from emulators import arithmetic, pickles

SPECS = ["half", "double", "es1061", "decimal:digits=4", "quad", "binary:p=400", "e4m3:kernels=off"]


def numbers(x):
    return [x.engine.number(element) for element in x.engine.unpack(x.stored)]


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize(
    "duplicate", [copy.copy, copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))]
)
def test_a_duplicate_is_equal_and_apart(spec, duplicate):
    ours = arithmetic(spec)
    specials = [] if spec == "es1061" else ["inf", "nan"]
    x = ours.array([["1/3", "-0", "1e-6", "-7", *specials]] * 2)
    for part in (x, x.T[:4], x[0, 0], x[:0]):
        with ours.flags() as raised:
            twin = duplicate(part)
        assert (twin.arithmetic, twin.shape, numbers(twin)) == (ours, part.shape, numbers(part))
        assert not raised
    twin = duplicate(x[:, :4])
    twin[0, 0] = 2
    assert x[0, 0] < 1


def test_odd_numbers_survive():
    signalling = arithmetic("single").from_bits(0x7FA00000)
    for x in (signalling, np.exp(arithmetic("binary:p=99").array(10**8))):
        assert numbers(pickle.loads(pickle.dumps(x))) == numbers(x)


def test_arrays_keep_their_place_in_one_random_stream():
    ours = arithmetic("half:round=stochastic,seed=5")
    x, y = ours.ones(50), ours.full(50, 3)
    a, b = pickle.loads(pickle.dumps((x, y)))
    assert np.array_equal([a / b, b / 7], np.stack([x / y, y / 7]))


def test_a_copy_does_not_repeat_random_bits():
    x = arithmetic("half:round=stochastic").ones(200)
    assert not np.array_equal(copy.deepcopy(x) / 3, x / 3)


# As version 1 wrote them. Users keep such files, so these must never change.
KEPT = {
    "Array([ 0.5, -2.0], 'half')": (
        b"\x80\x03cemulators.pickles\nrestore_array\n("
        b"K\x01cemulators.pickles\nrestore_arithmetic\nK\x01X\x04"
        b"\x00\x00\x00halfK\x00\x87RK\x02\x85X\x07\x00\x00\x00dou"
        b"blesC\x10\x00\x00\x00\x00\x00\x00\xe0?\x00\x00\x00\x00\x00\x00\x00\xc0"
        b"tR."
    ),
    "Array([ 0.5, -2.0], 'es1061')": (
        b"\x80\x03cemulators.pickles\nrestore_array\n("
        b"K\x01cemulators.pickles\nrestore_arithmetic\nK\x01X\x06"
        b"\x00\x00\x00es1061K\x00\x87RK\x02\x85X\x06\x00\x00\x00d"
        b"igits]((K\x00\x89\x8a\x08\x00\x00\x00\x00\x00\x00\x80\x00J"
        b"\xf2\xff\xff\xfft(K\x00\x88\x8a\x07\x00\x00\x00\x00\x00\x00 J\xf3\xff\xff"
        b"\xfftetR."
    ),
}


@pytest.mark.parametrize("text", KEPT)
def test_kept_pickles_still_load(text):
    assert repr(pickle.loads(KEPT[text])) == text


def test_a_later_version_is_refused():
    with pytest.raises(ValueError, match="upgrade"):
        pickles.restore_array(pickles.COMPLEX_VERSION + 1, "anything")
