"""Tables by age or length: compositions and biology."""
