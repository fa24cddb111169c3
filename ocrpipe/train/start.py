"""Choose the model that a training starts from."""

from ocrpipe.errors import ModelError
from ocrpipe.models import AUTO, BUNDLED
from ocrpipe.recognize.lattice.model import Model
from ocrpipe.recognize.model_set import ModelSet
from ocrpipe.scripts import Script, script_name

NOTHING = "none"


def starting_model(choice: str, text: str, script: Script) -> Model | None:
    """With `AUTO`, the bundled model of the text's script, if there is one."""
    if choice == AUTO:
        choice = name if (name := script_name(text)) in BUNDLED else NOTHING
    if choice == NOTHING:
        return None
    (model,) = ModelSet.open(choice)
    if model.script.name != script.name:
        known = script_name("".join(model.units))
        raise ModelError(
            f"{choice}: the model reads {known.title()} script, and this text is "
            f"{script_name(text).title()}. Give --from another model, or leave it out."
        )
    return model
