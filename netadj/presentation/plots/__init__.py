"""Matplotlib plots. Each draws on the axes that it is given, and changes no global setting."""
