"""Real databases, each with one table t of a row number and a column."""

import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import tempfile
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import psycopg
import pymysql
import pytest

_PATH = os.pathsep.join([os.environ["PATH"], "/usr/sbin"])
# Not UTC, so that a rule which leans on the session's time zone shows.
_ZONE = "America/St_Johns"


@dataclass
class Database:
    name: str
    cursor: Any
    mark: str  # Stands for a parameter.
    quote: str = '"'

    @property
    def dialects(self):
        """Those whose text must be right here."""
        return [self.name] if self.name == "mariadb" else [None, self.name]

    def load(self, sql_type, cells, column="x"):
        name = self.quote + column.replace(self.quote, self.quote * 2) + self.quote
        self.cursor.execute("DROP TABLE IF EXISTS t")
        self.cursor.execute(f"CREATE TABLE t (row_index INTEGER, {name} {sql_type})")
        # DuckDB would first give the values of all rows one type.
        value = f"CAST(? AS {sql_type})" if self.name == "duckdb" else self.mark
        rows = ", ".join(f"({index}, {value})" for index in range(len(cells)))
        self.cursor.execute(f"INSERT INTO t VALUES {rows}", list(cells))

    def rows_where(self, condition):
        self.cursor.execute(f"SELECT row_index FROM t WHERE {condition}")
        return sorted(index for (index,) in self.cursor.fetchall())


@contextmanager
def sqlite():
    with closing(sqlite3.connect(":memory:")) as connection:
        yield Database("sqlite", connection.cursor(), "?")


@contextmanager
def duck():
    settings = {"threads": 1, "autoinstall_known_extensions": False}
    with duckdb.connect(config=settings) as connection:
        connection.execute(f"SET TimeZone = '{_ZONE}'")
        yield Database("duckdb", connection, "?")


@contextmanager
def postgresql():
    debian = sorted(map(str, Path("/usr/lib/postgresql").glob("*/bin")))
    if not (initdb := shutil.which("initdb", path=os.pathsep.join([_PATH, *debian]))):
        pytest.skip("needs postgresql")
    with _Server() as server:
        data, port = f"--pgdata={server.folder}/data", server.port
        server.run(initdb, data, "--username=tests", "--auth=trust", "-EUTF8", "--no-locale", "-N")
        postgres = Path(initdb).resolve().with_name("postgres")
        listen = "-h127.0.0.1", f"-p{port}", "--unix_socket_directories="
        server.start(postgres, f"-D{server.folder}/data", "-F", f"--timezone={_ZONE}", *listen)
        address = f"postgresql://tests@127.0.0.1:{port}/postgres"
        with server.connected(lambda: psycopg.connect(address, autocommit=True)) as connection:
            yield Database("postgresql", psycopg.ClientCursor(connection), "%s")


@contextmanager
def mariadb():
    install, daemon = (
        shutil.which(name, path=_PATH) for name in ("mariadb-install-db", "mariadbd")
    )
    if not (install and daemon):
        pytest.skip("needs mariadb-server-core")
    with _Server() as server:
        options = "--no-defaults", f"--datadir={server.folder}/data", "--innodb-log-file-size=4M"
        options += ("--innodb-flush-log-at-trx-commit=0", "--skip-name-resolve")
        server.run(install, *options, "--auth-root-authentication-method=normal")
        address = f"{server.folder}/socket"
        server.start(daemon, *options, "--skip-networking", f"--socket={address}")
        login = {"unix_socket": address, "user": "root", "database": "test", "autocommit": True}
        with server.connected(lambda: pymysql.connect(**login)) as connection:
            cursor = connection.cursor()
            cursor.execute("SET time_zone = '-03:30', default_storage_engine = 'MyISAM'")
            yield Database("mariadb", cursor, "%s", "`")


class _Server(tempfile.TemporaryDirectory):
    """A server in a folder of its own. It refuses to run as root, and so runs as nobody."""

    def __enter__(self):
        self.folder, self.process = Path(self.name), None
        self.log = self.folder / "log"
        self.user = "nobody" if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(self.folder, self.user)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        return self

    def start(self, *command):
        with self.log.open("a") as log:
            self.process = subprocess.Popen(
                command, user=self.user, cwd=self.folder, stdout=log, stderr=log
            )

    def run(self, *command):
        self.start(*command)
        assert self.process.wait() == 0, self.log.read_text()

    def connected(self, connect):
        while self.process.poll() is None:
            try:
                return connect()
            except (psycopg.OperationalError, pymysql.OperationalError):
                time.sleep(0.05)
        pytest.fail(self.log.read_text())

    def __exit__(self, *error):
        if self.process:
            self.process.send_signal(signal.SIGQUIT)  # Both stop at once.
            self.process.wait()
        self.cleanup()
