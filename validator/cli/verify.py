from datetime import datetime
from pathlib import Path

import click

from validator.cli import common, identity


@click.command("verify")
@click.argument("pdf", type=common.PATH)
@identity.trust_option
@identity.crl_option
@identity.at_option
@common.output_options()
def command(pdf: Path, trust: tuple[Path, ...], crls: tuple[Path, ...], at: datetime | None) -> None:
    """Check that an attestation is intact, and who signed it.

    It works offline, and trusts only the certificates that you name.
    """
    from reporting.sections.signatures import signature_blocks, signature_document
    from schemas.ledger import Ledger
    from schemas.results import Results
    from validator.usecases.verify import verify

    verification = verify(pdf, trust=trust, crls=crls, at=at)
    results = Results(Ledger(findings=list(verification.findings)))
    common.finish(results, lambda: signature_blocks(verification), extra=signature_document(verification))
