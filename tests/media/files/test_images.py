import struct
import zlib

import cv2
import numpy as np
import PIL.Image
import PIL.ImageOps
import pytest

from pftrack_cli.errors import InputError
from pftrack_cli.media.files.images import read_image


@pytest.fixture
def picture():
    pixels = np.zeros((32, 48, 3), np.uint8)
    pixels[:16, :16], pixels[16:, 32:] = (255, 0, 0), (0, 102, 255)
    return PIL.Image.fromarray(pixels)


def difference(image, picture):
    return np.abs(image[..., ::-1].astype(int) - np.asarray(picture)).mean()


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_exif_orientation_is_followed(tmp_path, picture, orientation, suffix):
    exif = picture.getexif()
    exif[0x0112] = orientation
    upright = PIL.ImageOps.exif_transpose(picture)
    picture.save(tmp_path / f"a.{suffix}", exif=exif, **({} if suffix == "tif" else {"quality": 98}))
    assert difference(read_image(tmp_path / f"a.{suffix}"), upright) < 4


@pytest.mark.parametrize(
    ("mode", "suffix"),
    [
        ("RGBA", "png"),
        ("RGBA", "tif"),
        ("P", "png"),
        ("P", "bmp"),
        ("CMYK", "jpg"),
        ("CMYK", "tif"),
        ("LA", "png"),
        ("L", "pgm"),
    ],
)
def test_every_colour_mode_becomes_bgr(tmp_path, picture, mode, suffix):
    picture.convert(mode).save(tmp_path / f"a.{suffix}")
    assert difference(read_image(tmp_path / f"a.{suffix}"), picture.convert(mode).convert("RGB")) < 4


@pytest.mark.parametrize(("white", "kind"), [(4095, np.uint16), (65535, np.uint16), (1, np.float32)])
def test_deep_pictures_fill_the_range(tmp_path, white, kind):
    cv2.imwrite(str(tmp_path / "a.tif"), (np.array([[0, 0.2, 1]]) * white).astype(kind))
    assert read_image(tmp_path / "a.tif")[0, :, 0].tolist() == [0, 51, 255]


@pytest.mark.parametrize("suffix", ["jpg", "png"])
def test_a_cut_picture_is_refused(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    cv2.imwrite(str(path), np.random.default_rng(0).integers(0, 256, (64, 64, 3), np.uint8))
    path.write_bytes(path.read_bytes()[:2500])
    with pytest.raises(InputError, match=f"a.{suffix}"):
        read_image(path)


@pytest.mark.parametrize("side", [9000, 60000])
def test_a_huge_picture_is_refused_from_its_header(tmp_path, side):
    header = b"IHDR" + struct.pack(">IIBBBBB", side, side, 8, 2, 0, 0, 0)
    chunks = struct.pack(">I", 13) + header + struct.pack(">I", zlib.crc32(header)) + b"\0\0\0\0IDAT"
    (tmp_path / "a.png").write_bytes(b"\x89PNG\r\n\x1a\n" + chunks)
    with pytest.raises(InputError, match="limit of 8K"):
        read_image(tmp_path / "a.png")


def test_the_shared_exif_pictures_show_one_view(shared_data):
    first, *others = (
        cv2.resize(read_image(path), (90, 60), interpolation=cv2.INTER_AREA)
        for path in sorted(shared_data.glob("formats/exif/*"))
    )
    assert len(others) == 4
    assert max(cv2.absdiff(first, other).mean() for other in others) < 3
