"""A NetBox of its own, with PostgreSQL and Redis, on loopback and in one folder."""

import os
import secrets
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

CONFIGURATION = """
ALLOWED_HOSTS = ["127.0.0.1"]
DATABASES = {{"default": {{"NAME": "postgres", "USER": "postgres", "HOST": "127.0.0.1", "PORT": {db}}}}}
REDIS = {{use: {{"HOST": "127.0.0.1", "PORT": {redis}, "DATABASE": i}} for i, use in enumerate(["tasks", "caching"])}}
SECRET_KEY = "{secret}"
API_TOKEN_PEPPERS = {{1: "{secret}"}}
ISOLATED_DEPLOYMENT = True
CENSUS_REPORTING_ENABLED = False
MAX_PAGE_SIZE = 25  # so that every list has several pages
"""
LOG_IN = """
from django.test import Client
from core.models import ObjectType
from users.models import ObjectPermission, Token, User
user, _ = User.objects.get_or_create(username="test", is_superuser=True)
token = Token(user=user)
token.save()
client = Client()
client.force_login(user)
limited = User.objects.create(username="limited")
for rule, models in (({"length__isnull": True}, "cable"), (None, "device site interface frontport rearport circuit circuittermination")):
    permission = ObjectPermission.objects.create(name=models, actions=["view"], constraints=rule)
    permission.object_types.set(ObjectType.objects.filter(model__in=models.split()))
    permission.users.add(limited)
other = Token(user=limited)
other.save()
tokens = (each.get_auth_header_prefix().split()[-1] + each.token for each in (token, other))
print("\\n", *tokens, client.cookies["sessionid"].value)
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def postgres(program, *arguments):
    """PostgreSQL does not run as root."""
    path = shutil.which(program) or max(Path("/usr/lib/postgresql").glob(f"*/bin/{program}"))
    user = "postgres" if os.geteuid() == 0 else None
    return {"args": [path, *map(str, arguments)], "user": user, "cwd": "/"}


@contextmanager
def serving(port, **popen):
    with subprocess.Popen(**popen, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            while process.poll() is None:
                with socket.socket() as probe:
                    if not probe.connect_ex(("127.0.0.1", port)):
                        break
                time.sleep(0.2)
            assert process.poll() is None, f"{popen['args'][0]} did not start"
            yield
        finally:
            process.terminate()


@contextmanager
def running(command, folder):
    """Yields the URL, an API token, one that may view only some cables and no power, and a
    browser's session. The tables are made once in `folder`, which takes minutes."""
    db, redis, web = free_port(), free_port(), free_port()
    empty, data = folder / "empty", folder / "data"
    (folder / "conf").mkdir(parents=True, exist_ok=True)
    settings = CONFIGURATION.format(db=db, redis=redis, secret=secrets.token_hex(32))
    (folder / "conf" / "configuration.py").write_text(settings)
    folder.chmod(0o777)
    netbox = {"env": os.environ | {"NETBOX_ROOT": str(folder)}}

    def database(where):
        options = "-h", "127.0.0.1", "-p", db, "-k", where, "-c", "fsync=off"
        return serving(db, **postgres("postgres", "-D", where, *options))

    with ExitStack() as stack:
        cache = ["redis-server", "--bind", "127.0.0.1", "--port", str(redis), "--save", ""]
        stack.enter_context(serving(redis, args=cache))
        shutil.rmtree(data, ignore_errors=True)
        if not empty.exists():
            subprocess.run(**postgres("initdb", data, "-U", "postgres", "-E", "UTF8"), check=True)
            with database(data):
                subprocess.run([command, "migrate", "-v", "0"], **netbox, check=True)
            data.rename(empty)
        subprocess.run(["cp", "-a", empty, data], check=True)
        stack.enter_context(database(data))
        shown = subprocess.check_output([command, "shell", "-c", LOG_IN], **netbox, text=True)
        server = [command, "runserver", f"127.0.0.1:{web}", "--noreload", "--insecure"]
        stack.enter_context(serving(web, args=server, **netbox))
        yield f"http://127.0.0.1:{web}", *shown.split()[-3:]
