"""The places that an attestation keeps for later signatures."""

from pyhanko.pdf_utils.rw_common import PdfHandler
from pyhanko.sign.fields import enumerate_sig_fields


def free_places(pdf: PdfHandler) -> dict[str, str | None]:
    """Each unsigned field's name, and the role that it is kept for, if any."""
    fields = {name: field.get_object() for name, _, field in enumerate_sig_fields(pdf, filled_status=False)}
    return {name: str(field["/TU"]) if field.get("/TU") else None for name, field in fields.items()}
