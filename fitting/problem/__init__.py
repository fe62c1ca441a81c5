"""What is fitted: data, a model and priors, checked against each other."""
