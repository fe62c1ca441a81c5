"""Process noise: the yearly deviations of growth or recruitment."""
