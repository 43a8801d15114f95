"""Getting a runtime, from a server of the test's own."""

import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from fivepin.errors import FivepinError
from fivepin.image import downloads
from fivepin.image.downloads import Download, Unavailable, official_runtime
from support.made_up_runtime import made_up_runtime

IMAGE = made_up_runtime()
PICO, FEATHER = Download("micropython", "RPI_PICO"), Download("micropython", "ADAFRUIT_FEATHER_RP2040")


@pytest.fixture
def served(tmp_path, monkeypatch):
    (folder := tmp_path / "served").mkdir()
    with HTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        address = f"http://127.0.0.1:{server.server_port}/{{board}}.uf2"
        monkeypatch.setattr(downloads, "ADDRESSES", {"micropython": address})
        monkeypatch.setattr(downloads, "SHA256", {"RPI_PICO": hashlib.sha256(IMAGE).hexdigest()})
        monkeypatch.setenv("FIVEPIN_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("FIVEPIN_OFFLINE", raising=False)
        yield folder
        server.shutdown()


def get(download):
    said = []
    return official_runtime(download, "rp2040", said.append), "\n".join(said)


def test_it_is_downloaded_once(served):
    (served / "RPI_PICO.uf2").write_bytes(IMAGE)
    assert get(PICO)[1] == f"Downloading {PICO.url}" and PICO.path.read_bytes() == IMAGE
    assert get(PICO)[1] == ""


def test_a_changed_download_is_not_kept(served):
    (served / "RPI_PICO.uf2").write_bytes(made_up_runtime(version="v1.28.1"))
    with pytest.raises(FivepinError, match="SHA-256"):
        get(PICO)
    assert not PICO.path.exists()


def test_a_damaged_cache_is_named(served):
    PICO.path.parent.mkdir()
    PICO.path.write_bytes(IMAGE[:512])
    with pytest.raises(FivepinError, match=r"RPI_PICO\.uf2 is not the official image.*delete it"):
        get(PICO)


def test_offline_it_says_what_to_get_and_where_to_put_it(served, monkeypatch):
    (served / "RPI_PICO.uf2").write_bytes(IMAGE)
    monkeypatch.setenv("FIVEPIN_OFFLINE", "1")
    with pytest.raises(Unavailable) as caught:
        get(PICO)
    assert PICO.url in str(caught.value) and f"put it in {PICO.path.parent}" in str(caught.value)


def test_without_a_hash_the_content_decides(served):
    (served / FEATHER.path.name).write_text("<html>Sign in to this network</html>")
    with pytest.raises(FivepinError, match="not a UF2"):
        get(FEATHER)
    (served / FEATHER.path.name).write_bytes(IMAGE)
    assert "No SHA-256 is on record" in get(FEATHER)[1] and FEATHER.path.read_bytes() == IMAGE


def test_the_picos_image_stands_in_for_the_feathers_only_while_that_cannot_be_had(served):
    with pytest.raises(Unavailable, match="FEATHER"):
        get(FEATHER)
    (served / "RPI_PICO.uf2").write_bytes(IMAGE)
    pico, _ = get(PICO)
    runtime, said = get(FEATHER)
    assert runtime == pico and "does not start on every Feather" in said and FEATHER.url in said
    (served / FEATHER.path.name).write_bytes(made_up_runtime(files_at=0x200000))
    assert get(FEATHER)[0].file_system.start == 0x200000
