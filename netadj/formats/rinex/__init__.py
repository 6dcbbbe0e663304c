"""RINEX observation files of versions 2 to 4, plain or in Hatanaka's compact form."""
