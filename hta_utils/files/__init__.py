"""Every reader of users' files: parameter tables, new values, scenarios and tables of numbers."""
