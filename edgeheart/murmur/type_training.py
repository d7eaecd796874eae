"""Another import path for `edgeheart.labelled.type_training`, which programs rely on."""

from edgeheart.labelled.type_training import (
    FEWEST_PEOPLE,
    Example,
    features_of,
    floating_selection,
    train_type_model,
)

__all__ = ["FEWEST_PEOPLE", "Example", "features_of", "floating_selection", "train_type_model"]
