"""The problem of the catch-at-age model, from a study and data by age, length and fleet."""
