"""The headings of NetBox's tables, as it exports them and in the layout that it imports."""

import re

from optimizer.errors import InputError, Problem
from optimizer.tables.book import Book, Layout
from optimizer.tables.headings import by_name

# English, German, Spanish, French and Russian.
_DEVICES = {
    "name": ("name", "device", "nombre", "nom", "имя"),
    "id": ("id",),
    "status": ("status", "estado", "statut", "статус"),
    "site": ("site", "standort", "sitio", "площадка"),
    "tenant": ("tenant", "mandant", "inquilino", "entité", "собственник"),
    "role": ("role", "device role", "rolle", "rol", "rôle", "роль"),
    "vendor": ("manufacturer", "hersteller", "fabricante", "fabricant", "производитель"),
    "model": ("device type", "type", "typ", "tipo", "тип"),
    "tag": ("asset tag", "etiqueta de activo", "étiquette d'actif", "инвентарный номер"),
    "latitude": ("latitude", "breitengrad", "latitud", "широта"),
    "longitude": ("longitude", "längengrad", "longitud", "долгота"),
    "stack": (
        *("virtual chassis", "virtuelles gehäuse", "chasis virtual"),
        *("châssis virtuel", "виртуальное шасси"),
    ),
    "position": ("vc position", "posición vc", "position en vc", "позиция в шасси"),
    "interfaces": ("interfaces", "schnittstellen", "интерфейсы"),
    "front": (
        *("front ports", "frontanschlüsse", "puertos frontales"),
        *("ports avant", "фронтальные порты"),
    ),
    "rear": ("rear ports", "rückanschlüsse", "puertos traseros", "ports arrière", "задние порты"),
}
_AT_EACH_END = {
    "device": (
        *("device {}", "side {} device", "gerät {}", "dispositivo {}"),
        *("appareil {}", "устройство {}"),
    ),
    "port": (
        *("termination {}", "side {} name", "abschlusspunkt {}", "terminación {}"),
        *("terminaison {}", "точка подключения {}"),
    ),
    "type": ("side {} type", "termination {} type"),
    "site": ("site {}", "side {} site", "standort {}", "sitio {}", "площадка {}"),
    "id": ("termination {} id",),
}
_CABLES = {
    f"{key} {side}": [name.format(letter) for name in names for letter in letters]
    for key, names in _AT_EACH_END.items()
    for side, letters in (("a", "aа"), ("b", "bб"))  # noqa: RUF001
} | {
    "id": ["id"],
    "label": ["label", "etiqueta", "libellé", "лейбл"],
    "status": [*_DEVICES["status"]],
    "kind": ["type", "typ", "tipo", "тип"],
    "profile": ["profile", "profil", "perfil", "профиль"],
    "length": ["length", "länge", "longitud", "longueur", "длина"],
    "length unit": ["length unit"],
}
DEVICES = Layout(by_name(_DEVICES), lambda keys: {"name", "site"} <= keys and len(keys) > 3)
# In German, a location and a site have one heading.
CABLES = Layout(
    by_name(_CABLES),
    lambda keys: {"port a", "port b"} <= keys or {"id a", "id b"} <= keys,
    twice=("site a", "site b"),
)


def refuse_other_languages(book: Book) -> None:
    """Refuse a cable export that is not in English.

    In any language, it starts with an ID, and has many pairs of A and B.
    """
    headings = book.headings_seen()
    side_a = r"(^|[\s\W\u3000-\u9fff])[A\u0410]($|[\s\u3000-\u9fff])"
    pairs = [heading for heading in headings if re.search(side_a, heading)]
    if len(pairs) >= 3 and len(headings) > 15 and len(headings[0]) <= 15:
        message = (
            "seems to be NetBox's cable export, in a language that is not known. Export it again "
            "in English, or read NetBox itself with --netbox URL."
        )
        raise InputError(Problem(message, book.file))
