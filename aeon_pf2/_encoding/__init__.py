"""From checked series to the rows of numbers that models compare."""
