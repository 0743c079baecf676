from fractions import Fraction

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from pftrack_cli.config.record import record_text
from pftrack_cli.config.resolve import resolve_settings
from pftrack_cli.errors import InputError
from pftrack_cli.trackers.registry import tracker_settings

KEYS = (
    *("tracker", "preset", "format", "box", "seed", "start", "end", "fps", "particles", "motion", "position_noise"),
    *("output", "video", "crf", "export", "output.export", "live.timeout", "motion.position_noise", "x", "<<"),
)
SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8) | st.sampled_from(["pf", "mot"])
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3)
)
PIECES = (*KEYS, ": ", "\n", "  ", "- ", "[", "]", "{", "}", ",", "&a ", "*a", "!!", '"', "\\", "1e9", "-1", "?", "---")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("config") / "mine.yaml"

    def settings(content, *assignments, **flags):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return resolve_settings(path, assignments, **flags)

    return settings


def test_each_source_overrides_the_one_before(read):
    assert read("", preset="paper").tracking == tracker_settings("mffpf", "paper")
    assert read("particles: 11", preset="paper").tracking == tracker_settings("mffpf", "paper", {"particles": 11})
    settings = read("tracker: hopf\nparticles: 11\nseed: 1\nend: 9", "particles=12", "seed=2", seed=0, tracker="PF")
    assert (settings.tracker, settings.tracking.particles, settings.seed, settings.end) == ("pf", 12, 0, 9)


@pytest.mark.parametrize("content", ["", "\n\n", "# nothing yet", "---\n", "{}", "motion:", "\ufeff"])
def test_an_empty_config_changes_nothing(read, content):
    assert read(content) == resolve_settings()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("noise", ["motion:\r\n  position_noise: 1e-3", "motion.position_noise: '0.001'"])
def test_numbers_read_as_people_mean_them_in_any_encoding(read, noise, encoding):
    settings = read(f"{noise}\r\nstart: 010\r\nfps: 30000/1001\r\n".encode(encoding))
    assert (settings.tracking.motion.position_noise, settings.start, settings.rate) == (
        0.001,
        10,
        Fraction(30000, 1001),
    )


@pytest.mark.parametrize(
    "box", ["1,2,3,4.5", "1 2 3 4.5", "[1, 2, 3, 4.5]", "{x: 1, y: 2, w: 3, h: 4.5}", "[[1, 2, 3, 4.5]]", "1;2;3;4,5"]
)
def test_every_form_of_box(read, box):
    assert list(map(str, read(f"box: {box}").boxes)) == ["1,2,3,4.5"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("motion:\n  position_nois: 1", "'motion.position_nois'. The nearest is 'motion.position_noise'"),
        ("crf: 20", "The nearest is 'video.crf'"),
        ("particles: 0", "'particles' cannot be 0"),
        ("particles: yes", "'particles' cannot be True"),
        ("motion: 3", "group of settings"),
        ("seed: 1\nseed: 2", "line 2: the key 'seed' is given twice"),
        ("video.crf: 1\nvideo: {crf: 2}", "'video.crf' is given twice"),
        ("seed:1", "space after each colon"),
        ("format: 2", "this release reads only format 1"),
        ("seed: !!python/object/apply:os.getpid []", "tags"),
        ("seed: " + "[" * 5000, "deeper than the limit"),
        ("box: &a [*a]", "aliases nest deeper"),
        ("\n".join(["k0: &k0 [0]", *(f"k{n + 1}: &k{n + 1} [{f'*k{n},' * 30}]" for n in range(6))]), "20,000 values"),
        ("#" * 200_000, "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_config_names_the_file_and_the_cause(read, content, cause):
    with pytest.raises(InputError, match=r"mine\.yaml") as error:
        read(content)
    assert cause in str(error.value)


@pytest.mark.parametrize("assignment", ["particles", "=3", "particles=", "particles=[", "particle=3"])
def test_a_bad_assignment_names_the_option(assignment):
    with pytest.raises(InputError, match="--set"):
        resolve_settings(None, [assignment])


@given(
    st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=2).map(yaml.safe_dump)
    | st.lists(st.sampled_from(PIECES), max_size=12).map("".join)
    | st.binary(max_size=30)
)
def test_any_config_gives_a_one_line_message_or_settings_that_their_record_repeats(read, content):
    try:
        settings = read(content)
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert read(record_text(settings, "clip.mp4")) == settings


@given(seed=st.integers(0, 2**70), noise=st.floats(1e-9, 0.5), fps=st.floats(0.001, 1000), x=st.floats(-1e6, 1e6))
def test_the_record_keeps_every_number_exactly(read, seed, noise, fps, x):
    settings = read("", f"motion.position_noise={noise}", seed=seed, fps=str(fps), box=[f"3@7:{x},0,1,1"])
    assert (settings.tracking.motion.position_noise, settings.fps, settings.boxes[0].box.x) == (noise, fps, x)
    assert read(record_text(settings, "clip.mp4")) == settings
