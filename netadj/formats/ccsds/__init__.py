"""The CCSDS's messages, as keywords or XML: TDM and OEM."""
