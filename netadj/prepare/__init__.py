"""What comes before a project: looking at files, fetching them, `init` and NAVPAC."""
