"""Choose the models that a training starts from, and so the line readers that it may train."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, cast

from ocrpipe.errors import MethodError, ModelError
from ocrpipe.models import AUTO, BUNDLED, LATTICE_START, SCRIPT_OF
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.lattice.model import LatticeModel
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.model_set import ModelSet, bundled_model
from ocrpipe.scripts import SPACE, Script, script_name
from ocrpipe.train.method import Method

NOTHING = "none"
_FOR_ANY_SCRIPT = "handwriting"  # the largest encoder, which has seen the most kinds of stroke
_QUOTED, _KNOWN = 0.1, 0.8  # shares of a text's letters


class StartingModels(NamedTuple):
    """The readers that may be trained, and the models that each goes on from."""

    with_lattice: bool = True
    lattice: LatticeModel | None = None  # without one, the lattice learns from nothing
    encoders: tuple[EncoderModel, ...] = ()  # the one that reads the book best is fine-tuned

    @classmethod
    def only(cls, model: Model | None) -> "StartingModels":
        """Train the kind of reader that the model is, or a lattice from nothing."""
        if isinstance(model, EncoderModel):
            return cls(with_lattice=False, encoders=(model,))
        return cls(lattice=model if isinstance(model, LatticeModel) else None)


def starting_models(
    choice: str, text: str, script: Script, reader: str = AUTO, method: Method | None = None
) -> StartingModels:
    """Resolve `--from` and `--reader`. Raises an `OcrpipeError` if they cannot work together."""
    is_for_lattice = bool(method and (method.features or method.needs_picture))
    if choice == AUTO:
        found = StartingModels(
            lattice=None if reader == "encoder" else _bundled_lattice(text),
            encoders=() if reader == "lattice" or is_for_lattice else _bundled_encoders(text),
        )
    else:
        model = None if choice == NOTHING else _opened(choice)
        is_for_hands = isinstance(model, EncoderModel) and not model.is_for_print
        if model and not is_for_hands and model.script.name != script.name:
            known = SCRIPT_OF.get(choice) or script_name("".join(model.units))
            raise ModelError(
                f"{choice}: the model reads {known.title()} script, and this text is "
                f"{script_name(text).title()}. Give --from another model, or leave it out."
            )
        found = StartingModels.only(model)
        # A bundled model's name stands for its script, where only the lattice can do the work.
        if choice in BUNDLED and found.encoders and (reader == "lattice" or is_for_lattice):
            found = StartingModels(lattice=_bundled_lattice(text))
        elif reader == ("lattice" if found.encoders else "encoder"):
            raise MethodError(
                f"--from {choice} gives the {reader} reader nothing to start from. Leave out "
                "--from or --reader."
            )
    found = found._replace(with_lattice=found.with_lattice and reader != "encoder")
    if is_for_lattice and not found.with_lattice:
        raise MethodError(
            "the encoder has features of its own, and no pictures of glyphs. Leave out --features, "
            "svm-hmm and distance=idm, or train the lattice reader."
        )
    return found


def starting_among(models: Iterable[Model], text: str, script: Script) -> StartingModels:
    """Go on from those of the models that know the text's script, or else from the bundled ones."""
    if isinstance(models, ModelSet) and len(models.files) > 1:
        models = [models.named(name) for name in _models_for(text) if name in models.bundled_names]
    suitable = [each for each in models if knows_script(each, text, script) and each.can_learn_more]
    if not suitable:
        return starting_models(AUTO, text, script)
    lattice = next((each for each in suitable if isinstance(each, LatticeModel)), None)
    encoders = tuple(each for each in suitable if isinstance(each, EncoderModel))
    # A hand that was read with a model for print may be better read by another.
    return StartingModels(lattice is not None, lattice, encoders or _bundled_encoders(text))


def knows_script(model: Model, text: str, script: Script) -> bool:
    """Tell whether the model has most of the text's letters, and splits text as its script does."""
    letters, known = [each for each in text if each.isalpha()], set("".join(model.units))
    is_covered = sum(each in known for each in letters) >= _KNOWN * len(letters)
    return is_covered and model.script.name == script.name


def _models_for(text: str) -> list[str]:
    """Return the names of the bundled models for the scripts that much of the text is in."""
    scripts = Counter(filter(None, map(script_name, text.split())))
    return [name for name, own in SCRIPT_OF.items() if scripts[own] > _QUOTED * scripts.total()]


def _bundled_encoders(text: str) -> tuple[EncoderModel, ...]:
    names = _models_for(text) or [_FOR_ANY_SCRIPT]
    return tuple(cast(EncoderModel, bundled_model(name)) for name in names)


def _bundled_lattice(text: str) -> LatticeModel | None:
    if {SCRIPT_OF[name] for name in _models_for(text)} != {"latin"}:
        return None
    return cast(LatticeModel, bundled_model(LATTICE_START))


def _opened(choice: str) -> Model:
    (model,) = ModelSet.open(choice)
    return model


def all_units(start: Model | None, spelled: Iterable[list[str]]) -> tuple[str, ...]:
    """Return the starting model's units, which keep their labels, and then the text's new ones."""
    known = start.units if start else ()
    return (*known, *sorted({unit for line in spelled for unit in line} - {SPACE, *known}))
