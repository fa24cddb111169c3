"""Choose the models that a training starts from, and so the line readers that it may train."""

from collections.abc import Iterable
from typing import NamedTuple

from ocrpipe.errors import MethodError, ModelError
from ocrpipe.models import AUTO, ENCODER_MODELS, LATTICE_MODELS
from ocrpipe.recognize.encoder.model import EncoderModel
from ocrpipe.recognize.lattice.model import LatticeModel
from ocrpipe.recognize.model import Model
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.scripts import SPACE, Script, script_name
from ocrpipe.train.method import Method

NOTHING = "none"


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
    """Resolve `--from` and `--reader`. Raises an `OcrpipeError` if they cannot work together.

    With `AUTO`, the lattice starts from the bundled model of the text's script if there is one,
    and the encoder from a bundled one whatever the script.
    """
    if choice == AUTO:
        name = script_name(text)
        bundled = _opened(name) if name in LATTICE_MODELS and reader != "encoder" else None
        found = StartingModels.only(bundled)
        if reader != "lattice":
            encoders = (StartingModels.only(_opened(each)).encoders[0] for each in ENCODER_MODELS)
            found = found._replace(encoders=tuple(encoders))
    else:
        found = StartingModels.only(None if choice == NOTHING else _opened(choice))
        if found.lattice and found.lattice.script.name != script.name:
            known = script_name("".join(found.lattice.units))
            raise ModelError(
                f"{choice}: the model reads {known.title()} script, and this text is "
                f"{script_name(text).title()}. Give --from another model, or leave it out."
            )
        if reader == ("lattice" if found.encoders else "encoder"):
            raise MethodError(
                f"--from {choice} gives the {reader} reader nothing to start from. Leave out "
                "--from or --reader."
            )
    found = found._replace(with_lattice=found.with_lattice and reader != "encoder")
    if not method or not (method.features or method.needs_picture):
        return found
    if not found.with_lattice:
        raise MethodError(
            "the encoder has features of its own, and no pictures of glyphs. Leave out --features, "
            "svm-hmm and distance=idm, or train the lattice reader."
        )
    return found._replace(encoders=())


def starting_among(models: Iterable[Model], text: str, script: Script) -> StartingModels:
    """Go on from those of the models that know the text's script, or else from the bundled ones."""
    name = script_name(text)
    suitable = [m for m in models if script_name("".join(m.units)) == name and m.can_learn_more]
    if not suitable:
        return starting_models(AUTO, text, script)
    lattice = next((each for each in suitable if isinstance(each, LatticeModel)), None)
    encoders = tuple(each for each in suitable if isinstance(each, EncoderModel))
    # A hand that was read with a model for print may still be better read by an encoder.
    encoders = encoders or starting_models(AUTO, text, script, "encoder").encoders
    return StartingModels(lattice is not None, lattice, encoders)


def _opened(choice: str) -> Model:
    (model,) = ModelSet.open(choice)
    return model


def all_units(start: Model | None, spelled: Iterable[list[str]]) -> tuple[str, ...]:
    """Return the starting model's units, which keep their labels, and then the text's new ones."""
    known = start.units if start else ()
    return (*known, *sorted({unit for line in spelled for unit in line} - {SPACE, *known}))
