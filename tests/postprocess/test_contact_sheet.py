import numpy as np

from pftrack_cli.postprocess.contact_sheet import TILE_SIDE, contact_sheet


def flat(colour, size=(90, 160)):
    return np.full((*size, 3), colour, np.uint8)


def where(sheet, colour):
    rows, columns = np.nonzero((sheet == colour).all(axis=2))
    return columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1


def test_pictures_keep_their_order_shape_and_colour():
    colours = [(200, 0, 0), (0, 200, 0), (0, 0, 200)]
    pictures = [flat(colours[0]), flat(colours[1], (1280, 720)), flat(colours[2])]
    sheet = contact_sheet([(picture, "frame 1") for picture in pictures], "A title", columns=2)
    first, second, third = (where(sheet, colour) for colour in colours)
    assert first[2:] == (TILE_SIDE, 180) and second[2:] == (180, TILE_SIDE)
    assert second[0] > first[0] + TILE_SIDE and second[1] == first[1]
    assert third[0] == first[0] and third[1] > second[1] + TILE_SIDE


def test_a_long_caption_stays_under_its_own_picture():
    sheet = contact_sheet([(flat(0), "a long name " * 20), (flat(0), "")])
    written = np.nonzero((sheet > 128).all(axis=2))[1]
    assert TILE_SIDE * 0.8 < np.ptp(written) <= TILE_SIDE
