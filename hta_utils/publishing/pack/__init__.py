"""The book's MyST as plain notebooks, for a workshop and for download."""
