"""Start a NetBox, fill it, and compare both of our imports with its own cable traces.

    python -m tests.live_netbox NETBOX FOLDER [--record]

NETBOX is the `netbox` command of an environment with that package from PyPI. PostgreSQL and Redis
must be installed. FOLDER keeps the empty database between runs. `--record` saves the replies that
tests/importers/test_netbox.py replays.
"""

import gzip
import json
import os
import sys
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest import mock

import requests

from optimizer import InputError, import_netbox
from optimizer.importers.importing import import_data
from tests.live_netbox.comparison import LANGUAGES, disagreements, overcounted, traced
from tests.live_netbox.network import BEYOND_EXPORTS, fill
from tests.live_netbox.pitfalls import SITE, add_pitfalls
from tests.live_netbox.replay import FILTERS, RECORDING
from tests.live_netbox.server import running


def listed(url, token, path):
    found, page = [], {"next": f"{url}/api/{path}"}
    while page["next"]:
        headers = {"Authorization": f"Bearer {token}"}
        page = requests.get(page["next"], headers=headers, timeout=60).json()
        found += page["results"]
    return found


def exported(url, session, language):
    """As the "All Data" button gives them."""
    cookies = {"sessionid": session, "django_language": language}
    return {
        f"{table}.csv": requests.get(
            f"{url}/dcim/{table}/?export", cookies=cookies, timeout=60
        ).text
        for table in ("devices", "cables")
    }


@contextmanager
def recording(url, token):
    """Yields the replies that NetBox gives meanwhile."""
    os.environ["NETBOX_TOKEN"], replies, send = token, {}, requests.Session.send

    def sending(self, request, **options):
        reply = send(self, request, **options)
        text = reply.text.replace(url, "http://netbox.example.com")
        replies[request.path_url] = text if reply.ok else reply.status_code
        return reply

    with mock.patch.object(requests.Session, "send", sending):
        yield replies


def compare_api(url, token, imported, expected):
    paths = traced(lambda path: listed(url, token, path))
    extra, lacking = disagreements(paths, imported)
    extra += overcounted(paths, imported)
    print(f"NetBox traces {len(paths)} paths.\nAPI: not traced {extra}, lacking {lacking}")
    return (extra, lacking) == (expected, []), paths


def compare(url, token, session):
    """Returns whether they agree, and all that NetBox said."""
    with recording(url, token) as replies:
        by_api = import_netbox(url)
        for filters in FILTERS:
            import_netbox(url, **filters)
    agrees, paths = compare_api(url, token, by_api, [])
    exports = {}
    for language in LANGUAGES:
        exports[language] = exported(url, session, language)
        by_csv = import_data({name: t.encode() for name, t in exports[language].items()}, None)
        extra, lacking = disagreements(paths, by_csv)
        print(f"CSV in {language}: not traced {extra}, lacking {lacking}")
        agrees &= (extra, lacking) == BEYOND_EXPORTS
    return agrees, {"replies": replies, "paths": paths, "exports": exports}


def compare_pitfalls(url, token, limited_token):
    with recording(url, limited_token) as limited:
        import_netbox(url, site=SITE)
    with recording(url, token) as pitfalls:
        import_netbox(url, site=SITE)
        with suppress(InputError):
            import_netbox(url, tenant="Research")
    # NetBox's trace of a circuit with one termination ends nowhere.
    agrees, _ = compare_api(url, token, import_netbox(url), [("One Internet", "hub")] * 2)
    return agrees, {"pitfalls": pitfalls, "limited": limited}


if __name__ == "__main__":
    with running(sys.argv[1], Path(sys.argv[2]).resolve()) as (url, token, limited, session):
        builder = fill(url, token)
        agrees, said = compare(url, token, session)
        add_pitfalls(builder)
        agrees_too, more = compare_pitfalls(url, token, limited)
    if "--record" in sys.argv:
        RECORDING.write_bytes(gzip.compress(json.dumps(said | more).encode(), mtime=0))
    sys.exit(0 if agrees and agrees_too else "They disagree.")
