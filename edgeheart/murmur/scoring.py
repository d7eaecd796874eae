"""Another import path for `edgeheart.labelled.murmur_scores`, which programs rely on."""

from edgeheart.labelled.murmur_scores import (
    DESCRIPTIONS,
    SHARES,
    Labels,
    read_subjects,
    score_murmurs,
)

__all__ = ["DESCRIPTIONS", "SHARES", "Labels", "read_subjects", "score_murmurs"]
