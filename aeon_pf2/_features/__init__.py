"""From series to tables: preprocessing, transforms and banks of features."""
