import numpy as np
import pytest

from pftrack_cli.plates.spelling import SYMBOLS, decode


def spelled(steps, first=1.0):
    """Certain steps but for the first. An underscore is the blank."""
    probabilities = np.array([[float(step == symbol) for symbol in SYMBOLS] for step in steps])
    probabilities[0] *= first
    return decode(probabilities)


def test_repeats_merge_unless_a_blank_parts_them():
    assert spelled("_AA_AB11_").text == "AAB1"


def test_confidence_is_the_characters_mean():
    assert spelled("A_B_1_2", first=0.8).confidence == pytest.approx(0.95)


def test_a_faint_emblem_is_left_out():
    assert spelled("P_AB123", first=0.6).text == "AB123"


def test_too_little_is_no_reading():
    assert spelled("____") is None
    assert spelled("A_1") is None


def test_a_faint_province_counts_only_before_a_chinese_number():
    assert spelled("京_X12345", first=0.1).text == "京X12345"
    assert spelled("京_XY12345", first=0.1).text == "XY12345"


def test_chinese_serial_numbers_have_digits_for_i_and_o():
    assert spelled("京OXIO23").text == "京OX1023"
    assert spelled("OXIO23").text == "OXIO23"
