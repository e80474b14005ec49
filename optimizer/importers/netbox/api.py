"""Fetch records from a running NetBox. It only reads, and the token goes nowhere else."""

import os
import re
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from optimizer import words
from optimizer.errors import InputError, Problem, quoted, suggestion
from optimizer.importers.inventory import Inventory
from optimizer.importers.netbox.fields import Record, Records, id_of, terminations

TOKEN_VARIABLE = "NETBOX_TOKEN"
MOST_RECORDS = 200_000  # of one kind
PAGE = 500
RETRIES = 4
BACKOFF = 0.5  # seconds, which double with each try
IDS_AT_ONCE = 100  # in one address
_FILTERS = {  # where the choices of each are listed
    "site": ("dcim", "sites"),
    "tenant": ("tenancy", "tenants"),
    "role": ("dcim", "device-roles"),
    "tag": ("extras", "tags"),
}
_NOT_NETBOX = "does not answer as NetBox's API does. Check the address."
_ON_THE_WAY = ("dcim.frontport", "dcim.rearport", "dcim.poweroutlet")


def address(url: str) -> str:
    """The address of NetBox itself, even if that of its API or of one of its pages is given."""
    try:
        parts = urlsplit(url.strip())
        is_plain = parts.hostname and parts.port != 0 and not (parts.username or parts.query)
    except ValueError:
        is_plain = False
    if not is_plain or parts.scheme not in ("http", "https"):
        # The address is not repeated, as it may hold a secret.
        message = "is no plain address. Write it like https://netbox.example.com"
        raise InputError(
            Problem(f"{message}, and put the token in {TOKEN_VARIABLE}.", place="--netbox")
        )
    path = re.sub(r"/(api|dcim|circuits)(/.*)?$", "", parts.path).rstrip("/")
    return f"{parts.scheme}://{parts.netloc}{path}"


def fetch(
    inventory: Inventory, url: str, filters: Mapping[str, Sequence[str]], timeout: float
) -> tuple[Records, set[Hashable]]:
    """The devices that match the `filters`, by id, and all records that their paths can touch."""
    client = _Client(url, timeout)
    filters = {key: client.slugs(key, values) for key, values in filters.items() if values}
    matching = client.get("dcim", "devices", exclude="config_context", **filters)
    wanted = {device["id"] for device in matching}
    if not wanted:
        message = "shows no device that matches. Check the filters, and what the token may view."
        raise InputError(Problem(message, url))
    devices, circuits = set(wanted), set[Hashable]()
    cables = (
        client.among("dcim", "cables", "device_id", wanted)
        if filters
        else client.get("dcim", "cables")
    )
    while cables:  # a path may pass through panels and circuits that the filters leave out
        ends = [end for cable in cables for side in "ab" for end in terminations(cable, side)]
        more = {port["device"]["id"] for kind, port in ends if kind in _ON_THE_WAY} - devices
        new = {port["circuit"]["id"] for _, port in ends if "circuit" in port} - circuits
        devices, circuits = devices | more, circuits | new
        far = client.among("circuits", "circuit-terminations", "circuit_id", new)
        unseen = {end["cable"]["id"] for end in far if end["cable"]}
        cables = client.among("dcim", "cables", "id", unseen - client.records["cables"].keys())
        cables += client.among("dcim", "cables", "device_id", more)
    client.among("dcim", "devices", "id", devices - wanted, exclude="config_context")
    client.among("circuits", "circuits", "id", circuits)

    def of_devices(kind: str, **more: Any) -> None:
        if filters:
            client.among("dcim", kind, "device_id", devices, **more)
        else:
            client.get("dcim", kind, **more)

    for kind in ("interfaces", "front-ports", "rear-ports"):
        of_devices(kind, cabled="true")
    sites = {device["site"]["id"] for device in client.records["devices"].values()}
    client.among("dcim", "sites", "id", sites)
    with _if_allowed(inventory, "its power feeds and outlets, so all count as live"):
        of_devices("power-outlets", cabled="true")
        for kind in ("power-feeds", "power-panels"):
            client.among("dcim", kind, "site_id", sites)
    with _if_allowed(inventory, "its wireless links, so any are missing"):
        radios = client.get("wireless", "wireless-links")
        ports = [link[f"interface_{side}"] for link in radios for side in "ab"]
        ours = {port["id"] for port in ports if port["device"]["id"] in devices}
        client.among("dcim", "interfaces", "id", ours)
    with _if_allowed(inventory, "its virtual circuits, which are no paths of their own"):
        client.get("circuits", "virtual-circuit-terminations")
    lags = {id_of(port.get("lag")) for port in client.records["interfaces"].values()}
    client.among("dcim", "interfaces", "id", lags - {None})
    return client.records, wanted


class _NotShown(InputError):
    """The token may not view a list, or this version of NetBox has none."""


@contextmanager
def _if_allowed(inventory: Inventory, what: str) -> Iterator[None]:
    try:
        yield
    except _NotShown:
        inventory.note(f"NetBox does not show this token {what}")


def _retrying(longest_wait: float) -> Any:
    """An adapter that asks a busy server again, after the time that it names."""
    from requests.adapters import HTTPAdapter, Retry

    class Patient(Retry):  # type: ignore[misc]
        def get_retry_after(self, response: Any) -> float | None:
            with suppress(Exception):  # urllib3's own, for a header that is no time
                return min(super().get_retry_after(response) or 0, longest_wait)
            return None

    busy = 429, 502, 503, 504
    return HTTPAdapter(
        max_retries=Patient(
            connect=0,
            read=False,
            other=0,
            status=RETRIES,
            status_forcelist=busy,
            backoff_factor=BACKOFF,
            raise_on_status=False,
        )
    )


class _Client:
    def __init__(self, url: str, timeout: float) -> None:
        import pynetbox

        token = os.environ.get(TOKEN_VARIABLE, "").strip()
        token = re.sub(r"^(Token|Bearer) +", "", token)
        if not re.fullmatch(r"[!-~]*", token):
            raise InputError(
                f"{TOKEN_VARIABLE} holds spaces or other stray characters. Set it again."
            )
        self._url, self._timeout, self._has_token = url, timeout, bool(token)
        self._api = pynetbox.api(url, token=token or None)
        session = self._api.http_session
        session.request = partial(session.request, timeout=timeout)
        session.get = partial(session.get, allow_redirects=False)
        session.auth = lambda request: request  # or else ~/.netrc replaces the token
        session.mount(url, _retrying(timeout))
        self.records: Records = defaultdict(dict)

    def slugs(self, key: str, values: Sequence[str]) -> list[str]:
        """NetBox filters by slug, while people know the names."""
        app, kind = _FILTERS[key]
        found = self.get(app, kind, brief="true")
        self.records.pop(kind, None)
        known, slugs = {record["slug"] for record in found}, []
        for value in values:
            named = {
                r["slug"]
                for r in found
                if value.casefold() in (r["name"].casefold(), r["slug"].casefold())
            }
            slugs += (fitting := sorted({value} & known or named))
            if len(fitting) != 1:
                message = (
                    f"several are called {quoted(value)}. Give a slug: {words.some(fitting)}."
                    if fitting
                    else f"there is no {key} {quoted(value)}. {suggestion(value, known)}"
                )
                raise InputError(Problem(message, self._url, place=f"--{key}"))
        return slugs

    def among(
        self, app: str, kind: str, key: str, ids: Iterable[Hashable], **more: Any
    ) -> list[Record]:
        ids = sorted(ids, key=str)
        chunks = (ids[i : i + IDS_AT_ONCE] for i in range(0, len(ids), IDS_AT_ONCE))
        return [
            record for chunk in chunks for record in self.get(app, kind, **{key: chunk}, **more)
        ]

    def get(self, app: str, kind: str, **filters: Any) -> list[Record]:
        """Pages are asked for by number, since the address of the next may name another host."""
        found: list[Record] = []
        totals = set[int]()
        while not totals or len(found) < max(totals):
            page, total = self._page(app, kind, offset=len(found), ordering="id", **filters)
            found += page
            totals.add(total)
            if total > MOST_RECORDS:
                message = (
                    f"has over the limit of {MOST_RECORDS:,} {kind}. Import one site at a time."
                )
                raise InputError(Problem(message, self._url))
            if len(totals) > 1 or (total and not page):
                raise InputError(
                    Problem(f"its {kind} changed while they were read. Try again.", self._url)
                )
        self.records[kind] |= {record["id"]: record for record in found}
        return found

    def _page(self, app: str, kind: str, offset: int, **filters: Any) -> tuple[list[Record], int]:
        import pynetbox
        import requests
        from pynetbox.core.query import Request

        request = Request(
            f"{self._api.base_url}/{app}/{kind}",
            self._api.http_session,
            filters,
            limit=PAGE,
            offset=offset,
            token=self._api.token,
        )
        refusal = InputError
        try:
            return list(request.get()), int(request.count)
        except (pynetbox.RequestError, pynetbox.ContentError) as error:
            why = self._refusal(error.req.status_code, kind)
            refusal = _NotShown if error.req.status_code in (403, 404) else InputError
        except requests.exceptions.SSLError:
            why = "has an untrusted certificate. Name its authority's file in REQUESTS_CA_BUNDLE."
        except requests.RequestException as error:
            why = "cannot be reached, or went away. Check the address, and try again."
            if isinstance(error, requests.Timeout) or "timed out" in str(error):
                why = f"did not answer within {self._timeout:g} s. --timeout allows more."
        except (AttributeError, KeyError, TypeError, ValueError):
            why = _NOT_NETBOX
        raise refusal(Problem(why, self._url))  # the library's own words could hold the token

    def _refusal(self, status: int, kind: str) -> str:
        if status < 300:
            return _NOT_NETBOX
        if status in (401, 403) and self._has_token:
            return f"refused the token, or it may not view {kind}. Check {TOKEN_VARIABLE}."
        if status in (401, 403):
            return f"asks for a token. Put one that can read in the variable {TOKEN_VARIABLE}."
        if 300 <= status < 400:
            return "leads to another address. Give that one, with https:// if it has that."
        fix = "Check the address." if status < 500 and status != 429 else "Try again later."
        return f"answered with status {status} when asked for its {kind}. {fix}"
