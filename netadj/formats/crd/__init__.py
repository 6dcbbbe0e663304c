"""The ILRS Consolidated Ranging Data format (CRD), versions 1 and 2."""

from netadj.formats.crd.block import CrdBlock
from netadj.formats.crd.reader import read_crd

__all__ = ["CrdBlock", "read_crd"]
