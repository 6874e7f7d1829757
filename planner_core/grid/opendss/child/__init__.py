"""What runs in the engine's own process. No other process imports these modules."""
