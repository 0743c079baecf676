import pytest

from pftrack_cli.media.inputs import locate
from pftrack_cli.media.live.addresses import public_address, without_secrets


@pytest.mark.parametrize("host", ["cam.example", "cam.example:8080", "[::1]:554"])
@pytest.mark.parametrize(
    "address",
    [
        "rtsp://{host}/door?user=me@example.com&key=SECRET",
        "rtsp://{host}/door?me@example.com&key=SECRET",
        "rtsp://{host}/door?key=SECRET@SECRET/SECRET.ts",
        "rtsp://{host}/door#SECRET",
        "rtsp://me@example.com:SECRET@{host}/door?user=me@example.com&key=SECRET",
        "rtsp://me:SECRET/SECRET#SECRET?SECRET@{host}/door?to=a@b&key=SECRET",
        "rtsp://me:SECRET@SECRET/SECRET@{host}/door",
        "rtsp://me:12/SECRET==@{host}/door",
    ],
)
def test_only_the_host_and_the_path_are_shown(address, host):
    address = address.format(host=host)
    assert public_address(address) == f"rtsp://{host}/door"
    assert without_secrets(f"cannot open '{address}': refused") == f"cannot open 'rtsp://{host}/door': refused"
    assert locate(address).stem == "door"


@pytest.mark.parametrize(
    "address",
    [
        "http://cam:80/user=me@example.com_password=SECRET",
        "http://cam/live;key=SECRET",
        "http://me:SECRET SECRET@[cam/a",
    ],
)
def test_a_secret_in_the_path_or_in_a_malformed_address_is_not_shown(address):
    assert "SECRET" not in public_address(address) + locate(address).stem
