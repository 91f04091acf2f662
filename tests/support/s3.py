"""A real S3 server (SeaweedFS) on loopback, and a proxy before it that adds latency and faults.

Usage: s3.py COMMAND...  runs the command beside a new server, whose bucket `survey` lasts until the command ends.
"""

import http.client
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import NamedTuple

from obstore.exceptions import BaseError
from obstore.store import S3Store

LOOPBACK = "127.0.0.1"
BUCKET = "survey"
KEY, SECRET = "KEYOFTHETESTS", "not-a-secret"
_PORTS = [f"{service}.port{kind}" for service in ("s3", "master", "volume", "filer") for kind in ("", ".grpc")]


def program():
    """Return the path of SeaweedFS: that in WEED, the project's own copy, or one on PATH. None if there is none."""
    own = Path(__file__).parents[2] / ".seaweedfs" / "bin" / "weed"
    return next(filter(None, map(shutil.which, (os.environ.get("WEED", "weed"), own))), None)


def free_ports(count):
    with ExitStack() as stack:
        return [stack.enter_context(socket.create_server((LOOPBACK, 0))).getsockname()[1] for _ in range(count)]


def environment(port):
    """Return the variables that lead a client to a port of this machine, and nowhere else."""
    return {
        "AWS_ENDPOINT_URL": f"http://{LOOPBACK}:{port}",
        "AWS_METADATA_ENDPOINT": f"http://{LOOPBACK}:{port}",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_ALLOW_HTTP": "true",
        "AWS_REGION": "us-east-1",
        "AWS_ACCESS_KEY_ID": KEY,
        "AWS_SECRET_ACCESS_KEY": SECRET,
        "NO_PROXY": LOOPBACK,
        "no_proxy": LOOPBACK,
    }


def leave_other_clouds():
    """Remove this process's own settings for S3, any of which could lead a request elsewhere."""
    for name in [name for name in os.environ if name.startswith("AWS_")]:
        del os.environ[name]


def client(port, prefix=None):
    """Return obstore's own client of the bucket, which tests use to look at what rpvolume did."""
    address = f"http://{LOOPBACK}:{port}"
    options = {"allow_http": True, "proxy_url": address, "proxy_excludes": LOOPBACK}
    keys = {"access_key_id": KEY, "secret_access_key": SECRET, "region": "us-east-1", "metadata_endpoint": address}
    return S3Store(BUCKET, prefix=prefix, endpoint=address, client_options=options, **keys)


@contextmanager
def server():
    """Run a server with an empty bucket, and yield its port."""
    ports = free_ports(len(_PORTS))
    with tempfile.TemporaryDirectory() as folder, open(Path(folder, "log"), "w+") as log:
        credentials = [{"accessKey": KEY, "secretKey": SECRET}]
        identity = {"name": "test", "credentials": credentials, "actions": ["Admin", "Read", "Write", "List"]}
        Path(folder, "s3.json").write_text(json.dumps({"identities": [identity]}))
        settings = dict(zip(_PORTS, ports, strict=True)) | {
            "dir": folder,
            "ip": LOOPBACK,
            "ip.bind": LOOPBACK,
            "master.telemetry": "false",
            "master.peers": "none",
            "master.volumeSizeLimitMB": 1024,
            "volume.max": 60,
            "s3": "true",
            "s3.port.iceberg": 0,
            "s3.iam": "false",
            "s3.config": f"{folder}/s3.json",
            "s3.localSocket": f"{folder}/s3.sock",
            "filer.localSocket": f"{folder}/filer.sock",
        }
        command = [program(), "server", *(f"-{name}={value}" for name, value in settings.items())]
        with subprocess.Popen(command, stdout=log, stderr=log, cwd=folder) as process:
            try:
                deadline = time.monotonic() + 90
                while not _is_ready(ports[0]):
                    if process.poll() is not None or time.monotonic() > deadline:
                        raise RuntimeError(f"SeaweedFS did not start:\n{Path(log.name).read_text()[-2000:]}")
                    time.sleep(0.2)
                yield ports[0]
            finally:
                process.kill()


def _is_ready(port):
    with suppress(OSError, BaseError), socket.create_connection((LOOPBACK, port)):
        client(port).put("ready", b"")  # the first object makes its bucket
        client(port).delete("ready")
        return True
    return False


class Request(NamedTuple):
    method: str
    path: str
    number: int


class Proxy(ThreadingHTTPServer):
    """Passes requests on to a server, and counts them.

    Attributes:
        latency: The seconds that each request waits.
        fault: Is given each `Request`, and returns None or what goes wrong: "drop" closes the connection, "lost" does
            so after the server has acted, "cut" breaks a reply off, "short" halves it and its stated length, and
            (status, body) is answered in the server's place.
    """

    request_queue_size = 256

    def __init__(self, port, latency=0.0):
        super().__init__((LOOPBACK, 0), _Handler)
        self.upstream, self.port, self.latency = port, self.server_address[1], latency
        self.fault = lambda request: None
        self.requests, self.fetched = [], []
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def __exit__(self, *details):
        self.shutdown()
        super().__exit__(*details)

    def handle_error(self, request, address):
        """Stay silent about clients that hang up, as killed ones do."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def setup(self):
        super().setup()
        self.upstream = http.client.HTTPConnection(LOOPBACK, self.server.upstream)

    def finish(self):
        self.upstream.close()
        super().finish()

    def log_message(self, *details):
        pass

    def pass_on(self):
        proxy = self.server
        length = int(self.headers.get("Content-Length", 0))
        body = self.rfile.read(length)
        request = Request(self.command, self.path, len(proxy.requests))
        proxy.requests.append(request)
        fault = proxy.fault(request)
        time.sleep(proxy.latency)
        if fault == "drop" or len(body) < length:
            self.close_connection = True
            return
        if isinstance(fault, tuple):
            return self.answer(fault[0], {"Content-Length": len(fault[1])}, fault[1])
        self.upstream.request(self.command, self.path, body, dict(self.headers))
        reply = self.upstream.getresponse()
        content = reply.read()
        headers = {name: value for name, value in reply.getheaders() if name != "Transfer-Encoding"}
        if fault == "short" and reply.status == 206:
            content = content[: len(content) // 2]
        if self.command != "HEAD":
            headers["Content-Length"] = len(content)
        proxy.fetched.append(len(content))
        self.close_connection = fault in ("lost", "cut")
        if fault != "lost":
            self.answer(reply.status, headers, content[: len(content) // 2] if fault == "cut" else content)

    def answer(self, status, headers, content):
        self.send_response_only(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = pass_on


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    leave_other_clouds()
    with server() as port:
        sys.exit(subprocess.call(sys.argv[1:], env=os.environ | environment(port)))
