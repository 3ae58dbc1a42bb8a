"""Turns whole arrays into storage images, and back."""

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from emulators.engines.engine import Element, Stored
from emulators.engines.floating import PlainEngine
from emulators.engines.general import GeneralEngine
from emulators.formats.layouts import Layout
from emulators.formats.number import FINITE
from emulators.kernels.multiword import resized


def encoded(engine: PlainEngine, layout: Layout, stored: Stored) -> NDArray[Any]:
    def one_by_one(stored: Stored, dtype: Any) -> NDArray[Any]:
        return engine.map(lambda element: layout.encode(engine.number(element)), stored, dtype)

    if layout.width > 64 or not isinstance(engine, GeneralEngine):
        return one_by_one(stored, np.uint64 if layout.width <= 64 else object)
    vector = stored.reshape(-1)
    images, normal = layout.encode_normals(engine.to_records(vector))
    images[~normal] = one_by_one(vector[~normal], np.uint64)
    return images.reshape(stored.shape)


def decoded(engine: PlainEngine, layout: Layout, images: Any) -> Stored:
    name = engine.arithmetic

    def element_for(image: Any) -> Element:
        if not 0 <= (image := operator.index(image)) < 1 << layout.width:
            raise ValueError(f"{image:#x} is not an image of {layout.width} bits, as in {name}")
        x, raised = layout.decode(image), 0
        if x.kind == FINITE:
            x, raised = engine.model.round(x.negative, x.significand, x.exponent, 0)
        if raised:
            raise ValueError(f"the image {image:#x} denotes a value that {name} does not have")
        return engine.element(x)

    # A list goes by way of Python's integers, as NumPy would turn large ones into floats.
    given = images if isinstance(images, np.ndarray) else np.array(images, dtype=object)
    if not (isinstance(engine, GeneralEngine) and _are_words(given, layout.width)):
        return engine.pack(map(element_for, given.flat), given.shape)
    words = given.astype(np.uint64).reshape(-1)
    numbers, normal = layout.decode_normals(words)
    stored = np.empty(len(words), engine.dtype)
    stored[normal] = engine.from_records(resized(numbers[normal], engine.limbs))
    stored[~normal] = engine.pack(map(element_for, words[~normal].tolist()), (-1,))
    return stored.reshape(given.shape)


def _are_words(given: NDArray[Any], width: int) -> bool:
    if width > 64 or not given.size:
        return False
    whole = given.dtype.kind in "iu" or set(map(type, given.flat)) == {int}
    return whole and int(given.min()) >= 0 and int(given.max()) < 1 << width
