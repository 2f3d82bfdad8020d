"""What a method sees: the problem in plain floats, its layout, and the runner's interface."""
