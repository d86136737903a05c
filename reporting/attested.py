"""What a certified PDF holds: its attachments, and what its pages draw."""

import hashlib
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

from pypdf import PdfReader
from pypdf.generic import ArrayObject, DictionaryObject, StreamObject

from reporting.typeface import printable
from schemas.findings import Location, Refusal, Rule
from schemas.text import Text

FILING = "filing.zip"
RESULTS = "results.json"
MAX_PAGES = 5_000

NOT_AN_ATTESTATION = Rule("rerun.no-inputs", "error", Text("The PDF carries one filing.zip and one results.json."))

# These tie an object to the rest of the file, or say how its bytes are packed: neither changes what is drawn.
_NOT_DRAWN = {"/Parent", "/Annots", "/Length", "/Filter", "/DecodeParms", "/StructParents", "/Tabs"}
_TOKEN = re.compile(rb"\((?:\\.|[^\\)])*+\)?|[^\s(]+", re.DOTALL)  # a string of text, or a number or an operator
_COORDINATE = re.compile(rb"-?(?:[2-9]|[1-9]\d+)(?:\.\d+)?")  # a smaller number may be a scale or a colour


class _Page(NamedTuple):
    drawing: bytes
    surroundings: dict[str, bytes]  # digests of its size, fonts and images


# Scripts, layers, a form or a portfolio that stands in for the pages.
_ACTIVE = {"/OpenAction", "/AA", "/JavaScript", "/OCProperties", "/XFA", "/Collection"}


@dataclass(frozen=True)
class Attested:
    reader: PdfReader
    filing: bytes
    results: bytes


def open_attested(certified: bytes, file: str) -> Attested:
    """`certified` is the file cut at the end of its first signature: a later signer cannot change that part."""
    try:
        reader = PdfReader(io.BytesIO(certified))
        [filing], [results] = reader.attachments[FILING], reader.attachments[RESULTS]
        if len(reader.pages) <= MAX_PAGES:
            return Attested(reader, filing, results)
    except Exception:  # a damaged PDF can make its parser raise anything
        pass
    message = Text("The PDF is signed, but does not carry one readable filing.zip and one results.json.")
    raise Refusal([NOT_AN_ATTESTATION.finding(message, Location(file))])


def differing_pages(theirs: PdfReader, ours: bytes) -> list[int]:
    """The numbers of the pages whose drawing, fonts or size differ, or that only one of the two has."""
    pairs = zip_longest(_drawn_pages(theirs), _drawn_pages(PdfReader(io.BytesIO(ours))))
    return [
        number
        for number, (one, other) in enumerate(pairs, 1)
        if not (one and other and one.surroundings == other.surroundings and same_drawing(one.drawing, other.drawing))
    ]


def same_drawing(theirs: bytes, ours: bytes) -> bool:
    """Text must be identical. A coordinate may be a hundredth of a point off, since its last bit decides a tie."""

    def same(one: bytes, other: bytes) -> bool:
        coordinates = _COORDINATE.fullmatch(one) and _COORDINATE.fullmatch(other)
        return one == other or bool(coordinates and abs(float(one) - float(other)) < 0.011)

    pairs = zip_longest(_TOKEN.finditer(theirs), _TOKEN.finditer(ours))
    return theirs == ours or all(one and other and same(one[0], other[0]) for one, other in pairs)


def overlaid_pages(reader: PdfReader, boxes: Sequence[Sequence[float]]) -> list[int]:
    """Pages with an annotation that could hide printed figures: all but a plain link, or a signature in its place."""

    def harmless(annotation: Any, page: int) -> bool:
        if annotation.get("/Subtype") == "/Link":
            return not annotation.keys() & {"/AP", "/BS", "/A", "/AA"} and annotation.get("/Border", [0, 0, 1])[2] == 0
        corners = [float(corner) for corner in annotation["/Rect"]]
        in_place = any(all(abs(a - b) <= 1 for a, b in zip(corners, box, strict=True)) for box in boxes)
        return bool(annotation.get("/FT") == "/Sig" and page == 1 and in_place)

    pages = enumerate(reader.pages, 1)
    return [
        number
        for number, page in pages
        if not all(harmless(item.get_object(), number) for item in page.annotations or ())
    ]


def foreign_parts(reader: PdfReader) -> list[str]:
    """Further attachments, and what lets a viewer show something other than the pages' drawing. By name."""

    def under(key: str) -> Any:
        return reader.root_object.get(key, DictionaryObject()).get_object()

    present = {*reader.root_object, *under("/Names"), *under("/AcroForm")}
    return sorted(reader.attachments.keys() - {FILING, RESULTS}) + sorted(present & _ACTIVE)


def front_text(reader: PdfReader, pages: int) -> str:
    return "\n".join(page.extract_text() for page in reader.pages[:pages])


def row_is_printed(cells: Sequence[str], text: str) -> bool:
    """The cells follow each other, and no number is part of a longer one. Words may wrap anywhere."""
    pattern = ""
    for cell in filter(None, ("".join(printable(cell).split()) for cell in cells)):
        before = r"(?<![\d.,+-])" if cell[0].isdigit() else ""
        after = r"(?![.,]?\d)" if cell[-1].isdigit() else ""
        pattern += before + r"\s*".join(map(re.escape, cell)) + after + r"\s*"
    return re.search(pattern, text) is not None


def _drawn_pages(reader: PdfReader) -> Iterator[_Page]:
    known: dict[int, bytes] = {}

    def parts(item: Any) -> Iterator[bytes]:
        if isinstance(item, StreamObject):
            yield item.get_data()
        if isinstance(item, DictionaryObject):
            for key in sorted(item.keys() - _NOT_DRAWN):
                yield key.encode() + digest(item[key])
        elif isinstance(item, ArrayObject):
            yield from map(digest, item)
        else:
            yield (f"{item:.4f}" if isinstance(item, int | float) else repr(item)).encode()

    def digest(reference: Any) -> bytes:
        item = reference.get_object()
        if id(item) not in known:
            known[id(item)] = b"a loop"
            known[id(item)] = hashlib.sha256(b"\0".join(parts(item))).digest()
        return known[id(item)]

    for page in reader.pages:
        contents = page.get_contents()
        surroundings = {key: digest(page[key]) for key in page.keys() - _NOT_DRAWN - {"/Contents"}}
        yield _Page(b"" if contents is None else contents.get_data(), surroundings)
