"""PAdES signatures: making them, and judging them."""

import logging
import warnings

# pyHanko warns on import, and logs a traceback for each fault that we report as a finding.
warnings.filterwarnings("ignore", message="DSA is deprecated")
for _library in ("pyhanko", "pyhanko_certvalidator", "pypdf"):
    logging.getLogger(_library).addHandler(logging.NullHandler())
    logging.getLogger(_library).propagate = False
