"""Features from a pretrained vision model. The engine reads no files, so it is handed the model."""

from typing import ClassVar, Protocol

from pftrack_cli.engine.arrays import FloatArray, Image


class Backbone(Protocol):
    """Describes each square patch of a picture, in the light of the whole picture."""

    PATCH: ClassVar[int] = 14
    """The side of a patch, in pixels."""

    def features(self, image: Image) -> FloatArray:
        """Unit-length float32 features (H / PATCH, W / PATCH, D) of a BGR image (H, W, 3) made of whole patches."""
