"""The age-structured model of one stock, from a study and any data by age, length and fleet."""
