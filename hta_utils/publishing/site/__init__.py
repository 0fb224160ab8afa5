"""The book as a website and as a PDF: the build, and our Sphinx extensions."""
