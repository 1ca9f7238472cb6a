"""Real processes on free loopback ports. Each is started here, and ended by its own id."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import closing, suppress
from pathlib import Path

import httpx
import psycopg
import redis

from tests.support.api import Api

ROOT = Path(__file__).parents[2]
PRIDECAST = [sys.executable, "-m", "app.cli"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def eventually(check, seconds=90, ignoring=()):
    """Polls until `check()` is true, and returns it. The limit only guards against a hang."""
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with suppress(*ignoring):
            if value := check():
                return value
        time.sleep(0.05)
    raise AssertionError(f"Still not true after {seconds} s")


def wait_for_port(port):
    eventually(lambda: socket.create_connection(("127.0.0.1", port)), ignoring=[OSError]).close()


def self_signed(folder, address="127.0.0.1"):
    """The files of a certificate and its key."""
    certificate, key = folder / "certificate.pem", folder / "key.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    names = ["-addext", f"subjectAltName=IP:{address}", "-out", certificate, "-keyout", key]
    subprocess.run([*command.split(), *names], check=True, capture_output=True)
    return certificate, key


class Process:
    """A process and its children."""

    def __init__(self, command, **options):
        self.command, self.options = command, options
        self.start()

    def start(self):
        self.popen = subprocess.Popen(self.command, start_new_session=True, **self.options)

    def signal(self, number):
        with suppress(ProcessLookupError):
            os.killpg(self.popen.pid, number)

    def kill(self):
        if self.popen.returncode is None:
            self.signal(signal.SIGKILL)
            self.popen.wait()

    close = kill


class Redis(Process):
    def __init__(self):
        port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        super().__init__(command, stdout=subprocess.DEVNULL, cwd=tempfile.gettempdir())

    def start(self):
        super().start()
        with redis.Redis.from_url(self.url) as client:
            eventually(client.ping, ignoring=[redis.ConnectionError])


def installed(program):
    """Debian puts servers in /usr/sbin, which only root has on the PATH."""
    return shutil.which(program) or f"/usr/sbin/{program}"


class PgBouncer(Process):
    """In transaction mode, and changing a client's backend as often as it can."""

    def __init__(self, postgres):
        self.port, file = free_port(), postgres.folder / f"{uuid.uuid4().hex}.ini"
        file.write_text(
            f"""[databases]
* = host=127.0.0.1 port={postgres.port} user=pridecast
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = {self.port}
unix_socket_dir =
auth_type = any
pool_mode = transaction
server_round_robin = 1
server_login_retry = 1
server_idle_timeout = 5
max_client_conn = 500
"""
        )
        file.chmod(0o644)
        super().__init__([installed("pgbouncer"), file], **postgres.options)

    def start(self):
        super().start()
        wait_for_port(self.port)

    def url(self, direct):
        return f"postgresql://pridecast@127.0.0.1:{self.port}/{str(direct).rpartition('/')[2]}"


class Postgres(Process):
    """If it is `pooled`, new databases are reached through a PgBouncer."""

    def __init__(self, pooled=False):
        versions = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        self.bin = Path(shutil.which("initdb") or versions[-1]).parent
        self.folder, self.port = Path(tempfile.mkdtemp(prefix="pridecast-pg-")), free_port()
        options = {"cwd": self.folder, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root.
            shutil.chown(self.folder, "postgres")
            options["user"] = "postgres"
        data = ["-D", str(self.folder / "data")]
        create = ["-U", "pridecast", "--auth=trust", "--no-sync", "--encoding=UTF8", "--locale=C"]
        subprocess.run([self.bin / "initdb", *data, *create], check=True, **options)
        listen = ["-h", "127.0.0.1", "-p", str(self.port), "-k", str(self.folder)]
        super().__init__([self.bin / "postgres", *data, *listen], **options)
        self.pooler = PgBouncer(self) if pooled else None

    def url(self, name="postgres"):
        return f"postgresql://pridecast@127.0.0.1:{self.port}/{name}"

    def start(self):
        super().start()
        eventually(lambda: psycopg.connect(self.url()), ignoring=[psycopg.OperationalError]).close()

    def kill(self):
        """An immediate shutdown: the next start has to recover, as after a crash."""
        if self.popen.returncode is None:
            self.popen.send_signal(signal.SIGQUIT)
            self.popen.wait()

    def new_database(self, direct=False):
        name = f"test_{uuid.uuid4().hex}"
        with closing(psycopg.connect(self.url(), autocommit=True)) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.pooler.url(name) if self.pooler and not direct else self.url(name)

    def close(self):
        if self.pooler:
            self.pooler.close()
        self.kill()
        shutil.rmtree(self.folder)


class Deployment:
    """Pridecast's commands, run with one set of settings."""

    def __init__(self, data_dir, **settings):
        self.env = {k: v for k, v in os.environ.items() if not k.startswith("PRIDECAST_")}
        for name, value in {"data_dir": data_dir, "compile_at_start": False, **settings}.items():
            self.env[f"PRIDECAST_{name.upper()}"] = str(value)
        self.processes = []

    def run(self, *arguments, check=True):
        command = [*PRIDECAST, *arguments]
        done = subprocess.run(command, env=self.env, cwd=ROOT, capture_output=True, text=True)
        assert not (check and done.returncode), done.stderr
        return done

    def start(self, *arguments, **options):
        self.processes.append(Process([*PRIDECAST, *arguments], env=self.env, cwd=ROOT, **options))
        return self.processes[-1]

    def worker(self, **options):
        return self.start("worker", "--concurrency", "1", **options)

    def serve(self, **options):
        """Starts the API, as `self.server`, and returns an admin's client of it."""
        key = self.run("keys", "create", "--organisation", "Test", "--role", "admin").stdout.strip()
        port = free_port()
        self.server = self.start("serve", "--port", str(port), **options)
        self.http = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False)
        self.wait_until_ready()
        return Api(self.http, key)

    def wait_until_ready(self):
        eventually(lambda: self.http.get("/readyz").is_success, ignoring=[httpx.TransportError])

    def close(self):
        for process in self.processes:
            process.close()
