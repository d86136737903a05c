"""`riserva attest` on the motor sample, against merely importing chainladder-python."""

import os
import tempfile
from pathlib import Path

from harness import PEER_PYTHON, RISERVA, show, side_by_side, timed


def main() -> None:
    os.environ["RISERVA_KEY_PASSPHRASE"] = "benchmark"
    with tempfile.TemporaryDirectory() as folder:
        key, pdf = Path(folder) / "key.p12", Path(folder) / "attestation.pdf"
        timed([RISERVA, "keygen", "--name", "Benchmark", "--out", key])
        attest = [RISERVA, "attest", "samples/motor-2004", "--key", key, "--out", pdf]
        ours, peer, usage = side_by_side(attest, [PEER_PYTHON, "-c", "import chainladder"], [RISERVA, "--help"], runs=7)
    note = f"{ours.seconds:.2f} s against {peer.seconds:.2f} s"
    show("attest motor-2004 / import chainladder", ours.seconds / peer.seconds, at_most=2, note=note)
    show("riserva --help / import chainladder", usage.seconds / peer.seconds, note=f"{usage.seconds:.2f} s")


if __name__ == "__main__":
    main()
