"""What a run writes: EDM, ESE or the RNOD sheet, and the reports."""
