"""Fitted parts as plain JSON, so that loading one never runs code."""

from typing import Annotated

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, PlainSerializer

Numbers = Annotated[
    np.ndarray,
    BeforeValidator(lambda values: np.array(values, dtype=float)),
    PlainSerializer(lambda array: array.tolist()),
]


class Stored(BaseModel):
    model_config = ConfigDict(frozen=True, arbitrary_types_allowed=True, extra="forbid")
