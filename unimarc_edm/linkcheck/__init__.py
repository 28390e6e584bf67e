"""The link check: fetches the links of EDM records, and forecasts their content tiers."""
