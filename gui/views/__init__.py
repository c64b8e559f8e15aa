"""The plots. Each draws what a model hands it, and can give that back as a table."""
