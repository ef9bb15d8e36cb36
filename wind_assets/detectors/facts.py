"""Facts that can be read from the model of any method."""

from wind_assets.storage.models import Model


def validation_loss(model: Model) -> float | None:
    """The validation loss of the weights that were kept, in the method's own measure. None if there is no network."""
    curves = model.facts.get("loss") or model.facts.get("loss_curves")
    if not curves:
        return None
    by_layout = [curves] if "validation" in curves else curves.values()
    return min(min(one["validation"]) for one in by_layout)
