"""The project file, and the way from its input files to passes."""
