"""What a run's numbers become: the report, spreadsheets and comparisons; and templates."""
