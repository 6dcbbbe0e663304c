"""What `fetch` knows of the ILRS's archives: where each kind of file lies, and how to get it."""
