"""Load isolated glyphs from an .npz file, a folder for each class, or transcribed images."""

import unicodedata
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ocrpipe.errors import SamplesError, ScanError
from ocrpipe.features.glyph_images import as_ink, has_light_ink
from ocrpipe.groundtruth.files import has_transcriptions, images_in
from ocrpipe.groundtruth.transcriptions import find_truth
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS, InputSettings
from ocrpipe.recognize.glyph_model import LARGEST_GLYPH
from ocrpipe.runtime.arrays import Floats
from ocrpipe.runtime.messages import Say
from ocrpipe.scripts import detect_script
from ocrpipe.train.glyphs.glyph_set import GlyphSet

_LARGEST_VALUE = 1e15  # its square must fit in single precision
_ADVICE = "Save it with numpy.savez(path, x_train=images_or_features, y_train=labels)."


class GlyphFiles(NamedTuple):
    """The training glyphs and the test glyphs that were found in one place."""

    train: GlyphSet | None
    test: GlyphSet | None  # an .npz's x_test and y_test

    def to_learn_from(self) -> GlyphSet:
        """Return the training glyphs, or raise `SamplesError` unless they have two classes."""
        if self.train is None:
            source = self.test.source if self.test else ""
            raise SamplesError(f"{source}: it has no x_train. {_ADVICE}")
        self.train.require_classes()
        return self.train


def holds_glyphs(place: Path) -> bool:
    """Return whether `place` holds isolated glyphs, as opposed to transcribed pages or lines."""
    if not place.is_dir():
        return place.suffix.lower() == ".npz"
    if has_transcriptions(place):
        return False
    images = images_in(place)
    filed = [image for image in images if image.parent != place]
    return bool(filed) and max(_grey(filed[0]).shape) <= LARGEST_GLYPH


def read_glyphs(place: Path) -> GlyphFiles:
    """Read an .npz file, or a folder that has a subfolder of images for each class."""
    return GlyphFiles(_read_folders(place), None) if place.is_dir() else _read_npz(place)


def _read_folders(place: Path) -> GlyphSet:
    files = [image for image in images_in(place) if image.parent != place]
    folders = [unicodedata.normalize("NFC", file.relative_to(place).parts[0]) for file in files]
    classes, labels = np.unique(folders, return_inverse=True)
    names = tuple(classes.tolist())
    return GlyphSet(str(place), names, names, labels, _inks([_grey(file) for file in files]))


def _grey(file: Path) -> NDArray[Any]:
    try:
        return Scan.open(file).grey()
    except ScanError as error:
        raise SamplesError(str(error)) from error


def _read_npz(path: Path) -> GlyphFiles:
    wanted = ("x_train", "y_train", "x_test", "y_test", "class_names")
    try:
        with path.open("rb") as file:
            if not zipfile.is_zipfile(file):
                raise SamplesError(f"{path}: not an .npz file, or cut short. {_ADVICE}")
        with np.load(path) as stored:
            arrays = {name: _array(stored, name, path) for name in wanted if name in stored}
    except OSError as error:
        raise SamplesError(f"{path}: {error.strerror or error}. Check the path.") from error
    files = GlyphFiles(*(_glyph_set(arrays, part, path) for part in ("train", "test")))
    if files.train is None and files.test is None:
        raise SamplesError(f"{path}: it has no x_train. {_ADVICE}")
    if files.train and files.test and _form(files.train) != _form(files.test):
        raise SamplesError(
            f"{path}: x_train has {_form(files.train)}, and x_test {_form(files.test)}. Make them "
            "alike."
        )
    return files


def _form(glyphs: GlyphSet) -> str:
    return "images" if glyphs.vectors is None else f"{glyphs.vectors.shape[1]} features"


def _array(stored: Any, name: str, path: Path) -> NDArray[Any]:
    try:
        return np.asarray(stored[name])
    except Exception as error:  # NumPy, zipfile and zlib each have their own
        if "allow_pickle" in str(error):
            raise SamplesError(
                f"{path}: {name} is ragged, or holds Python objects, which are not loaded. Make "
                "its rows equal in size and its labels numbers or strings, or use a folder a class."
            ) from error
        raise SamplesError(f"{path}: {name} is damaged ({error}). Copy it again.") from error


def _glyph_set(arrays: dict[str, NDArray[Any]], part: str, path: Path) -> GlyphSet | None:
    if f"x_{part}" not in arrays:
        return None
    if f"y_{part}" not in arrays:
        raise SamplesError(f"{path}: it has x_{part} but no y_{part}. {_ADVICE}")
    x = _checked_samples(arrays[f"x_{part}"], f"{path}: x_{part}")
    y = _checked_labels(arrays[f"y_{part}"], len(x), f"{path}: y_{part}")
    values, labels = np.unique(y, return_inverse=True)
    shown = arrays.get("class_names", np.array([])).ravel()
    is_named = values.dtype.kind == "i" and values[0] >= 0 and values[-1] < len(shown)
    names = tuple(_as_text(shown[values] if is_named else values).tolist())
    inks, vectors = (None, x) if x.ndim == 2 else (_inks(list(x)), None)
    return GlyphSet(str(path), tuple(values.tolist()), names, labels, inks, vectors)


def _checked_samples(x: NDArray[Any], where: str) -> NDArray[Any]:
    if x.dtype.kind not in "biuf":
        raise SamplesError(f"{where} holds {x.dtype.name}, not numbers. {_ADVICE}")
    if x.ndim == 4 and x.shape[3] in (1, 3):
        x = x.mean(axis=3, dtype=np.float32)
    if x.ndim not in (2, 3) or not x.size:
        raise SamplesError(
            f"{where} has the shape {x.shape}. It must be (glyphs, features) or (glyphs, rows, "
            "columns), and not empty."
        )
    if x.dtype.kind == "f" and not (sound := np.abs(x) < np.float64(_LARGEST_VALUE)).all():
        row = int(np.argwhere(~sound)[0, 0])
        raise SamplesError(
            f"{where}[{row}] contains NaN, infinity or a value beyond {_LARGEST_VALUE:.0e}. Remove "
            "or repair that sample."
        )
    return x


def _checked_labels(y: NDArray[Any], count: int, where: str) -> NDArray[Any]:
    if y.shape not in ((count,), (count, 1)):
        raise SamplesError(f"{where} has the shape {y.shape}. Give {count} labels, one a sample.")
    if y.dtype.kind in "US":
        return _as_text(y.ravel())
    if y.dtype.kind not in "biuf" or not (np.isfinite(y) & (y == np.trunc(y))).all():
        raise SamplesError(f"{where} contains NaN or fractions. Use whole numbers or strings.")
    return y.ravel().astype(np.int64)


def _as_text(values: NDArray[Any]) -> NDArray[Any]:
    texts = (
        v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values.tolist()
    )
    return np.array([unicodedata.normalize("NFC", text) for text in texts])


def _inks(images: list[NDArray[Any]]) -> list[Floats]:
    light_ink = has_light_ink(images)
    return [as_ink(image, light_ink) for image in images]


def load_samples(
    place: Path, say: Say, input_settings: InputSettings = DEFAULT_INPUT_SETTINGS
) -> GlyphFiles:
    """Load the SAMPLES of a command: stored glyphs, or glyphs cut from transcribed images."""
    if holds_glyphs(place):
        return read_glyphs(place)
    from ocrpipe.train.lattice.label import cut_glyphs  # training is slow to import

    found = find_truth([place], input_settings)
    found.report_unmatched(say)
    truths = found.truths
    script = detect_script(" ".join(truth.text for truth in truths))
    return GlyphFiles(cut_glyphs(truths, script, str(place), say), None)
