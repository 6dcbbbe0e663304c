"""From a project's files to passes, with every setting that they need filled in."""
