"""The files that a study keeps."""
