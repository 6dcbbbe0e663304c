"""The hooks by which MkDocs builds the manual. mkdocs.yml lists them."""
