"""The HTML report. `page` puts the `sections` together, and the other modules are their parts."""
