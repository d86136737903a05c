"""What PDF/A-3b asks of the file around the pages: metadata, an output intent and associated files."""

import struct
from collections.abc import Mapping
from datetime import UTC, datetime
from html import escape
from io import BytesIO
from pathlib import PurePosixPath

from PIL import ImageCms
from pypdf import PdfWriter
from pypdf.generic import (
    ArrayObject,
    BooleanObject,
    DecodedStreamObject,
    DictionaryObject,
    IndirectObject,
    NameObject,
    NumberObject,
    PdfObject,
    TextStringObject,
)

_CREATOR = "riserva"  # no producer is named: pyHanko adds its own, and the two sets of metadata would disagree
# By suffix: the media type, and how the file relates to the pages.
_KINDS = {".zip": ("application/zip", "Source"), ".json": ("application/json", "Data")}
_OTHER_KIND = ("application/octet-stream", "Supplement")
_XMP = """<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>
<x:xmpmeta xmlns:x="adobe:ns:meta/">
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description rdf:about="" xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/" xmlns:dc="http://purl.org/dc/elements/1.1/"
 xmlns:xmp="http://ns.adobe.com/xap/1.0/">
<pdfaid:part>3</pdfaid:part>
<pdfaid:conformance>B</pdfaid:conformance>
<dc:format>application/pdf</dc:format>
<dc:title><rdf:Alt><rdf:li xml:lang="x-default">{title}</rdf:li></rdf:Alt></dc:title>
<xmp:CreatorTool>{creator}</xmp:CreatorTool>
<xmp:CreateDate>{created}</xmp:CreateDate>
<xmp:ModifyDate>{created}</xmp:ModifyDate>
</rdf:Description>
</rdf:RDF>
</x:xmpmeta>
<?xpacket end="w"?>"""


def archival(pages: bytes, title: str, attachments: Mapping[str, bytes], created: datetime) -> bytes:
    """pypdf writes the file again, which also puts in the line ends that PDF/A wants around each stream."""
    created = created.astimezone(UTC).replace(microsecond=0)
    stamp = f"D:{created:%Y%m%d%H%M%S}+00'00'"
    title = "".join(letter if letter.isprintable() else " " for letter in title)  # XML has no control characters
    writer = PdfWriter(clone_from=BytesIO(pages))
    writer.pdf_header = "%PDF-1.7"
    writer.metadata = None
    writer.add_metadata({"/Title": title, "/Creator": _CREATOR, "/CreationDate": stamp, "/ModDate": stamp})
    xmp = _XMP.format(title=escape(title), creator=_CREATOR, created=created.isoformat())
    entries = _dictionary(
        Metadata=_stream(writer, xmp.encode(), compress=False, Type=_name("Metadata"), Subtype=_name("XML")),
        OutputIntents=ArrayObject([_output_intent(writer)]),
        ViewerPreferences=_dictionary(DisplayDocTitle=BooleanObject(True)),
    )
    if attachments:
        specs = {name: _associated_file(writer, name, attachments[name], stamp) for name in sorted(attachments)}
        names = ArrayObject(item for name, spec in specs.items() for item in (TextStringObject(name), spec))
        entries |= _dictionary(
            AF=ArrayObject(specs.values()), Names=_dictionary(EmbeddedFiles=_dictionary(Names=names))
        )
    writer.root_object.update(entries)
    output = BytesIO()
    writer.write(output)
    return output.getvalue()


def _output_intent(writer: PdfWriter) -> DictionaryObject:
    made = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    profile = made[:24] + struct.pack(">6H", 2000, 1, 1, 0, 0, 0) + made[36:]  # without the time of its making
    return _dictionary(
        Type=_name("OutputIntent"),
        S=_name("GTS_PDFA1"),
        OutputConditionIdentifier=TextStringObject("sRGB IEC61966-2.1"),
        DestOutputProfile=_stream(writer, profile, N=NumberObject(3)),
    )


def _associated_file(writer: PdfWriter, name: str, data: bytes, stamp: str) -> IndirectObject:
    media_type, relationship = _KINDS.get(PurePosixPath(name).suffix, _OTHER_KIND)
    details = _dictionary(
        Size=NumberObject(len(data)), CreationDate=TextStringObject(stamp), ModDate=TextStringObject(stamp)
    )
    stream = _stream(writer, data, Type=_name("EmbeddedFile"), Subtype=_name(media_type), Params=details)
    spec = _dictionary(
        Type=_name("Filespec"),
        F=TextStringObject(name),
        UF=TextStringObject(name),
        EF=_dictionary(F=stream, UF=stream),
        AFRelationship=_name(relationship),
    )
    return writer._add_object(spec)


def _stream(writer: PdfWriter, data: bytes, *, compress: bool = True, **entries: PdfObject) -> IndirectObject:
    stream = DecodedStreamObject()
    stream.set_data(data)
    stream.update(_dictionary(**entries))
    return writer._add_object(stream.flate_encode() if compress else stream)


def _dictionary(**entries: PdfObject) -> DictionaryObject:
    return DictionaryObject({_name(key): value for key, value in entries.items()})


def _name(name: str) -> NameObject:
    return NameObject("/" + name)
