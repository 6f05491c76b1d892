"""The simulated drive among the samples is what its generator makes with LCM's own writer."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

EXAMPLES = Path(__file__).parents[4] / "examples"


class SimulatedDrive(unittest.TestCase):
    def test_the_generator_makes_the_samples(self):
        folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        subprocess.run([sys.executable, EXAMPLES / "simulate/write_drive.py", folder], check=True)
        for name in ("drive.lcmlog", "crashed.lcmlog"):
            stored = (EXAMPLES / "data/sim" / name).read_bytes()
            self.assertTrue((folder / name).read_bytes() == stored, f"{name} differs")
