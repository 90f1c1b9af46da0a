"""The data sets that ship with the book, and readers' own files."""
