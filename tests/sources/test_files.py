"""Pulls of files from a folder, S3, SFTP and HTTPS."""

import os
import shutil
import socket
import ssl
import subprocess
import threading
import time
from contextlib import contextmanager
from datetime import date
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from scripts.servers import LOOPBACK, free_port
from tests.sources.farms import incoming, pull, source_farm
from wind_assets.sources.attempts import SourceError
from wind_assets.sources.files.changes import local_path
from wind_assets.sources.files.remote import Remote

LONG = pytest.mark.long


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass

    def send_head(self):
        if "private" in self.path:
            return self.send_error(401)
        return super().send_head()


@contextmanager
def web_server(folder, context=None):
    with ThreadingHTTPServer((LOOPBACK, 0), partial(Handler, directory=folder)) as server:
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http{'s' * bool(context)}://{LOOPBACK}:{server.server_port}"
        server.shutdown()


class Place:
    """A remote folder."""

    def __init__(self, url, folder=None, options=None):
        self.url, self.folder, self.options = url, folder, options or {}
        self._time = 1_700_000_000

    def put(self, name, text):
        if self.folder:
            (path := self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
            self._time += 60
            os.utime(path, (self._time, self._time))
        else:
            self._bucket.pipe(f"{self.url}/{name}", text.encode())

    def remove(self, name):
        (self.folder / name).unlink() if self.folder else self._bucket.rm(f"{self.url}/{name}")

    def farm(self, root, pattern="*.csv", **options):
        return source_farm(root, {"kind": "alarms", "url": f"{self.url}/{pattern}", "options": self.options | options})

    @property
    def _bucket(self):
        import s3fs

        return s3fs.S3FileSystem(**self.options, skip_instance_cache=True)


@pytest.fixture(params=["file", "http", pytest.param("s3", marks=LONG), pytest.param("sftp", marks=LONG)])
def place(request, tmp_path):
    (folder := tmp_path / "remote" / "drop").mkdir(parents=True)
    if request.param == "http":
        pytest.importorskip("aiohttp")
        with web_server(folder.parent) as url:
            yield Place(f"{url}/drop", folder)
    elif request.param == "s3":
        yield Place(f"s3://exports/{tmp_path.name}", options=request.getfixturevalue("s3_options"))
    elif request.param == "sftp":
        server = request.getfixturevalue("sftp")
        yield Place(f"{server.url}{folder}", folder, server.options)
    else:
        yield Place(f"file://{folder}", folder)


@pytest.fixture
def fetched(monkeypatch):
    names, fetch = [], Remote.fetch
    monkeypatch.setattr(Remote, "fetch", lambda self, file, to: (names.append(file.name), fetch(self, file, to)))
    return names


def copies(farm):
    files = (path for path in farm.incoming.rglob("*") if path.is_file())
    return {"/".join(path.relative_to(farm.incoming).parts[2:]): path.read_text() for path in files}


def test_only_new_and_changed_files_are_fetched(place, tmp_path, fetched):
    for name in ("a.csv", "März 1.csv", "notes.txt"):
        place.put(name, "one")
    pull(farm := place.farm(tmp_path / "farm"))
    assert copies(farm) == {"a.csv": "one", "März 1.csv": "one"}
    fetched.clear()
    place.put("a.csv", "two")
    place.put("b.csv", "new")
    place.remove("März 1.csv")
    assert pull(farm).files_changed == 2 and sorted(fetched) == ["a.csv", "b.csv"]
    assert copies(farm) == {"a.csv": "two", "März 1.csv": "one", "b.csv": "new"}

    before = incoming(farm)
    fetched.clear()
    shutil.rmtree(farm.scratch)
    assert not pull(farm).files_changed and not fetched
    place.put("a.csv", "two")
    assert not pull(farm).files_changed and not pull(farm, date(2020, 1, 1)).files_changed
    assert "b.csv" in fetched and incoming(farm) == before


@pytest.mark.parametrize(
    ("pattern", "names"),
    [("**/*.csv", ["T01/log.csv", "T02/log.csv"]), ("", ["T01/log.csv", "T02/log.csv"]), ("T01/log.csv", ["log.csv"])],
)
def test_a_pattern_a_folder_or_one_file(place, tmp_path, pattern, names):
    place.put("T01/log.csv", "one")
    place.put("T02/log.csv", "two")
    pull(farm := place.farm(tmp_path / "farm", pattern))
    assert sorted(copies(farm)) == names


def test_a_folder_that_does_not_exist_is_an_error(place, tmp_path):
    place.url = place.url.replace("s3://exports", "s3://absent") + "/absent"
    with pytest.raises(SourceError, match=r"(?i)not found|no such|does not exist"):
        pull(place.farm(tmp_path / "farm"))


@pytest.mark.parametrize("name", ["../x.csv", "a/../../x.csv", "/x.csv", "..\\x.csv", "a\0.csv", "x" * 300, "out/x"])
def test_no_name_leads_out_of_the_folder(tmp_path, name):
    (folder := tmp_path / "folder").mkdir()
    (folder / "out").symlink_to(tmp_path)
    assert local_path(folder, name) is None
    assert local_path(folder, "a/..b.csv") == folder / "a" / "..b.csv"


def test_a_listing_with_such_a_name_is_reported_and_the_rest_is_fetched(tmp_path, caplog):
    (folder := tmp_path / "remote").mkdir()
    (folder / "good.csv").write_text("good")
    (folder / "bad.csv").write_text("bad")
    (folder / "index.html").write_text('<a href="good.csv">1</a> <a href="..%2F..%2F..%2F..%2Fbad.csv">2</a>')
    with web_server(folder) as url:
        pull(farm := Place(url).farm(tmp_path / "farm"))
    assert copies(farm) == {"good.csv": "good"} and list(tmp_path.rglob("bad.csv")) == [folder / "bad.csv"]
    assert "skipped '../../../../bad.csv'" in caplog.text


def test_a_web_server_that_refuses_is_named_without_the_token(tmp_path, monkeypatch):
    monkeypatch.setenv("TOKEN", "very-secret-token")
    with web_server(tmp_path) as url, pytest.raises(SourceError, match="401") as error:
        pull(Place(url).farm(tmp_path / "farm", "private.csv?token=${TOKEN}"))
    assert "very-secret" not in str(error.value)


@LONG
def test_https_checks_the_certificate(tmp_path):
    from tests.farms import cli

    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    names = ["-subj", "/CN=test", "-addext", f"subjectAltName=IP:{LOOPBACK}", "-keyout", key, "-out", certificate]
    subprocess.run(["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", *names], check=True)
    (context := ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)).load_cert_chain(certificate, key)
    (tmp_path / "log.csv").write_text("turbine_id,started_at,message\nT01,2024-01-01T10:00Z,Gear oil hot\n")
    with web_server(tmp_path, context) as url:
        with pytest.raises(SourceError, match="certificate verify failed"):
            pull(Place(url).farm(tmp_path / "farm"))
        trusting = os.environ | {"SSL_CERT_FILE": str(certificate)}
        assert "Gear oil hot" in cli("check", f"{url}/log.csv", env=trusting).stdout


@LONG
def test_s3_with_a_wrong_secret_or_no_server(s3_options, tmp_path, monkeypatch):
    monkeypatch.setenv("SECRET", "not-the-secret")
    place = Place("s3://exports/alarms", options=s3_options)
    with pytest.raises(SourceError, match=r"(?i)signature") as error:
        pull(place.farm(tmp_path / "farm", secret="${SECRET}"))
    assert "not-the-secret" not in str(error.value)
    with pytest.raises(SourceError, match="Could not connect"):
        pull(place.farm(tmp_path / "farm", endpoint_url=f"http://{LOOPBACK}:{free_port()}"))


@LONG
def test_sftp_checks_the_host_key(sftp, tmp_path):
    place = Place(f"{sftp.url}{tmp_path / 'drop'}", tmp_path / "drop", sftp.options)
    place.put("a.csv", "one")
    farm = place.farm(tmp_path / "farm", known_hosts=str(known := tmp_path / "known_hosts"))
    with pytest.raises(SourceError, match=r"host key \(SHA256:.*\) is not known.*ssh-keyscan -p"):
        pull(farm)
    name = f"[{LOOPBACK}]:{urlsplit(sftp.url).port}"
    known.write_text(f"{name} {Path(sftp.options['key_filename'] + '.pub').read_text()}")
    with pytest.raises(SourceError, match="differs from the one in"):
        pull(farm)
    (ecdsa,) = (line for line in Path(sftp.options["known_hosts"]).read_text().splitlines() if "ecdsa" in line)
    known.write_text(f"{ecdsa}\n@revoked {ecdsa}\n")
    with pytest.raises(SourceError, match="is not known"):
        pull(farm)
    assert not copies(farm)
    known.write_text(f"{ecdsa}\n")  # not the type that the client would ask for first
    subprocess.run(["ssh-keygen", "-H", "-f", known], check=True, capture_output=True)
    assert pull(farm).files_changed == 1


@LONG
def test_sftp_with_a_refused_password(sftp, tmp_path):
    url = sftp.url.replace("@", ":not-the-password@")
    with pytest.raises(SourceError, match=r"(?i)authentication") as error:
        pull(Place(f"{url}{tmp_path}", options={"known_hosts": sftp.options["known_hosts"]}).farm(tmp_path / "farm"))
    assert "not-the-password" not in str(error.value)


@LONG
@pytest.mark.parametrize("scheme", ["postgresql", "mariadb", "sftp", "http", "s3"])
def test_a_server_that_never_answers_is_given_up(tmp_path, scheme):
    with socket.create_server((LOOPBACK, 0)) as silent:
        address = f"{LOOPBACK}:{silent.getsockname()[1]}"
        source = {"kind": "scada", "url": f"{scheme}://wind@{address}/a.csv", "timeout_seconds": 1, "retries": 0}
        if scheme == "s3":
            login = {"endpoint_url": f"http://{address}", "key": "wind", "secret": "dummy"}
            source |= {"url": "s3://exports/*.csv", "options": login}
        source |= {"table": "scada"} if scheme in ("postgresql", "mariadb") else {}
        source |= {"options": {"known_hosts": "none", "password": "dummy"}} if scheme == "sftp" else {}
        began = time.monotonic()
        with pytest.raises(SourceError, match=r"timeout_seconds|banner"):
            pull(source_farm(tmp_path / "farm", source))
        assert time.monotonic() - began < 60
