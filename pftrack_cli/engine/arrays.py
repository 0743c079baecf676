"""Names for the kinds of array in use.

OpenCV's stubs return a union of element types, so these names document the type and do not enforce it.
"""

from typing import Any, TypeAlias

from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[Any]
IntArray: TypeAlias = NDArray[Any]
BoolArray: TypeAlias = NDArray[Any]
Image: TypeAlias = NDArray[Any]
"""uint8 pixels, (H, W, 3) in BGR order or (H, W) grey."""
