"""What the scores of a benchmark add up to: standings, differences, tables and the regression gate."""
